// Tests a Model on some stars, and takes it out of the sky.
//
// A stream's stars are too many for their motion, and too many for their place. So there are two nulls:
// - stars of like colour, magnitude, error and place along the track could swap their motions. That holds whatever the
//   footprint and the depth, but not for a population with a spread of its own on the sky, such as the quasars;
// - a star could lie anywhere across the track. That holds for each population, but not in a scanning streak.
// Both must fail, so the p-value is the larger of the two. A part of each must also be left with the field on the left
// alone and on the right alone, which a slope or an edge does not survive.
#pragma once

#include "detector/guided/model.hpp"
#include "detector/tracks/footprint.hpp"

namespace tidalbench::detector::guided {

/// ln p. That is a true p-value only for stars that had no part in the fit.
[[nodiscard]] double swap_log_p(const Model& model, const Stars& stars, const Footprint& footprint);

/// Drops every star that might be a member, since a stream that is only thinned by its odds leaves a trace. The edges
/// of that hole would pass for streams, so it is filled with field stars that have swapped their proper motions. Those
/// keep the `row` of the star whose place they have.
[[nodiscard]] Stars without_stream(const Model& model, const Stars& stars, std::uint64_t key);

}  // namespace tidalbench::detector::guided
