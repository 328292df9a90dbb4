// A stream's morphology, from a table of its stars.
#pragma once

#include "studies/results/results.hpp"

namespace tidalbench::studies {

[[nodiscard]] Footprint footprint_of(const catalog::Patch& stars);
/// Places that are spread as the stars of these overlapping patches are, to stand for their field.
[[nodiscard]] catalog::Patch field_within(std::span<const Footprint> footprints);

/// `frame` is "gd1", "fit", or "auto", which is GD-1's frame if most of the stars lie along GD-1. In that frame, the
/// default `slices` are at GD-1's spur and blob. The `field` is the stars that were searched, if they are known.
[[nodiscard]] StreamShape measure_shape(const catalog::Patch& stars, const std::string& frame = "auto",
                                        std::vector<std::pair<double, double>> slices = {},
                                        const catalog::Patch& field = {});
/// The shape of each stream of a search's candidates, or of all the stars of another table. Unless `way_to_keep` is
/// empty, the stars that are marked as no members are left out, with a note that names it.
[[nodiscard]] std::vector<StreamShape> measure_shapes(const catalog::StarFile& stars, std::string_view way_to_keep,
                                                      const std::string& frame,
                                                      const std::vector<std::pair<double, double>>& slices,
                                                      const catalog::Patch& field, const Notes& notes);

}  // namespace tidalbench::studies
