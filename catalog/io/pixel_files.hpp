// Catalogues whose files are named by their HEALPix pixels: the Gaia archive's bulk files, and HATS.
#pragma once

#include "catalog/io/star_file.hpp"
#include "catalog/sky_map.hpp"

namespace tidalbench::catalog {

/// Pixels are nested, and of this order: that of DR3's files.
inline constexpr unsigned kFileOrder = 8;

/// The pixels that a file's name says it covers; nothing if the name follows neither convention.
[[nodiscard]] std::optional<PixelRange> pixels_named_by(const std::filesystem::path& file);

/// Replaces each folder of pixel files by those files, sorted by name and without the margins and indices of HATS.
[[nodiscard]] std::vector<std::filesystem::path> star_files_at(std::span<const std::filesystem::path> paths);

/// The pixels under which a catalogue may have filed the stars of a cone, allowing for their proper motion.
class ConePixels {
 public:
  ConePixels(SkyPosition center, double radius_deg);
  [[nodiscard]] bool meet(PixelRange range) const;

 private:
  std::vector<PixelRange> ranges_;
};

/// Throws InputError if one of the folders lacks a file that its HATS table lists, or one that the cones of
/// `options.radius_deg` need. Without cones, bulk files may cover any part of the sky.
void refuse_missing_parts(std::span<const std::filesystem::path> paths, std::span<const SkyPosition> centers,
                          ReadOptions options);

/// Whether all stars lie in the pixels of `range`, allowing for their proper motion.
[[nodiscard]] bool all_in_pixels(const Patch& stars, PixelRange range);

/// Whether the first stars of a file lie where its name says. If not, a note says that every file will be read.
[[nodiscard]] bool keeps_to_its_name(const std::filesystem::path& file, const ReadOptions& options);

/// Drops the files whose names show that they miss the cone of `options`. Throws InputError if all miss it.
[[nodiscard]] std::vector<std::filesystem::path> files_near_cone(const std::vector<std::filesystem::path>& files,
                                                                 const ReadOptions& options);

}  // namespace tidalbench::catalog
