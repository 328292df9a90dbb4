// A stream's morphology, from a table of its stars.
#pragma once

#include "studies/results/results.hpp"

namespace tidalbench::studies {

/// All of the stars, if none is marked either way. A note names `way_to_keep` if some are left out.
[[nodiscard]] catalog::Patch marked_members(const catalog::StarFile& stars, std::string_view way_to_keep,
                                            const Notes& notes);
/// `frame` is "gd1", "fit", or "auto": GD-1's if most of the stars lie along it. In GD-1's frame, and without `slices`,
/// they are those of its spur and its blob.
[[nodiscard]] StreamShape measure_shape(const catalog::Patch& stars, const std::string& frame = "auto",
                                        std::vector<std::pair<double, double>> slices = {});

}  // namespace tidalbench::studies
