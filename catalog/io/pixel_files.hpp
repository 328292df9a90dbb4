// Catalogues whose files are named by their HEALPix pixels: the Gaia archive's bulk files, and HATS.
#pragma once

#include "catalog/io/star_file.hpp"
#include "catalog/sky_map.hpp"

namespace tidalbench::catalog {

/// Pixels are nested, and of this order: that of DR3's files.
inline constexpr unsigned kFileOrder = 8;

/// Nothing for a file that is not named so.
[[nodiscard]] std::optional<PixelRange> pixels_named_by(const std::filesystem::path& file);

/// A folder that holds such files stands for them, in order of name and without the margins and indices of HATS.
[[nodiscard]] std::vector<std::filesystem::path> star_files_at(std::span<const std::filesystem::path> paths);

/// The pixels that may have been given to the stars of a cone.
class ConePixels {
 public:
  ConePixels(SkyPosition center, double radius_deg);
  [[nodiscard]] bool meet(PixelRange range) const;

 private:
  std::vector<PixelRange> ranges_;
};

/// Whether the stars lie in those pixels.
[[nodiscard]] bool lie_in(const Patch& stars, PixelRange range);

/// Whether the first stars of a file lie where its name says. If not, a note says that names are not gone by.
[[nodiscard]] bool keeps_to_its_name(const std::filesystem::path& file, const ReadOptions& options);

/// Without those whose names show that they miss the cone of `options`, unless all do.
[[nodiscard]] std::vector<std::filesystem::path> files_about(const std::vector<std::filesystem::path>& files,
                                                             const ReadOptions& options);

}  // namespace tidalbench::catalog
