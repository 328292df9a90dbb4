// A stream's morphology, from a table of its stars.
#pragma once

#include "studies/results/results.hpp"

namespace tidalbench::studies {

/// The stars marked as members, or all stars of a table without truth. A note on any left out names `way_to_keep`.
[[nodiscard]] catalog::Patch marked_members(const catalog::StarFile& stars, std::string_view way_to_keep,
                                            const Notes& notes);
/// `frame` is "gd1", "fit", or "auto", which is GD-1's frame if most of the stars lie along GD-1. In that frame, the
/// default `slices` are at GD-1's spur and blob.
[[nodiscard]] StreamShape measure_shape(const catalog::Patch& stars, const std::string& frame = "auto",
                                        std::vector<std::pair<double, double>> slices = {});

}  // namespace tidalbench::studies
