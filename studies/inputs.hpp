// A user's star table, made into a patch.
#pragma once

#include "catalog/io/star_file.hpp"

namespace tidalbench::studies {

/// Keeps the stars that have a position and a proper motion, and that pass the parallax cut or have no parallax. A
/// table without a centre is centred on its stars. Dropped stars are counted in notes, which start with `name`.
[[nodiscard]] catalog::StarFile as_patch(catalog::StarFile stars, const std::string& name, double max_parallax_mas,
                                         const Notes& notes);

/// Reads the files and applies `as_patch`. The centre comes from `options`, or else from the file.
[[nodiscard]] catalog::StarFile read_patch(std::span<const std::filesystem::path> paths,
                                           const catalog::ReadOptions& options, double max_parallax_mas);

}  // namespace tidalbench::studies
