// Fits a Model, tests it, and takes it out of the sky.
//
// The fit is CWoLa across the track, by expectation–maximisation (Dempster, Laird & Rubin 1977).
// Stars on the track are stream and field; stars just beside it are field alone. The second set says how many of the
// first the field accounts for, at each place along the track and at each colour and magnitude.
#pragma once

#include "detector/guided/model.hpp"

namespace tidalbench::detector::guided {

/// Enough for a track to settle from its arc.
inline constexpr int kRounds = 3;

/// Each round gathers the stars around the current track and then iterates on them. The track, its width, both proper
/// motions and their dispersion are all refitted. A model that is fitted already goes on from where it is.
void fit(Model& model, const Stars& stars, int rounds = kRounds);

/// Fits up to `count` of the best arcs, passing over those that an earlier fit explains.
[[nodiscard]] std::vector<Model> follow_best(std::span<const Arc> arcs, const Stars& stars, double radius,
                                             std::size_t count);

/// The SwapBound of the stars on the track, among which those of like place along it, colour, magnitude and error swap
/// their proper motions.
[[nodiscard]] double swap_log_p(const Model& model, const Stars& stars);

/// Drops every star that might be a member, since a stream that is only thinned by its odds leaves a trace. The edges
/// of that hole would pass for streams, so it is filled with field stars that have swapped their proper motions. Those
/// keep the `row` of the star whose place they have.
[[nodiscard]] Stars without_stream(const Model& model, const Stars& stars, std::uint64_t key);

}  // namespace tidalbench::detector::guided
