// A user's star table, made into a patch.
#pragma once

#include "catalog/io/star_file.hpp"
#include "mock/settings.hpp"

namespace tidalbench::studies {

/// Keeps the stars that have a position and a proper motion and pass the parallax cut; one without a parallax stays.
/// The centre is that of `options`, or else the file's own, or else that of its stars. Each loss is counted in a note.
[[nodiscard]] catalog::StarFile read_patch(const std::filesystem::path& path, const catalog::ReadOptions& options,
                                           double max_parallax_mas);

/// The stars that a stream is injected into: all of the file's, or those in the patch if the settings centre one.
[[nodiscard]] catalog::Patch read_background(const std::filesystem::path& path, const mock::PatchSettings& patch,
                                             const Notes& notes);

}  // namespace tidalbench::studies
