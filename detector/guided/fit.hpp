// Fits a Model.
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

[[nodiscard]] Model fit_arc(const Arc& arc, const Stars& stars, double radius);

/// Fits up to `count` of the best arcs, passing over those that an earlier fit explains.
[[nodiscard]] std::vector<Model> follow_best(std::span<const Arc> arcs, const Stars& stars, double radius,
                                             std::size_t count);

}  // namespace tidalbench::detector::guided
