// The second pass: classifiers across a track, and the track moved to the stars that they pick, in turns.
//
// A star's odds of being a member are  o = a(s) · P(t − t₀(s); w(s)) · r,  with a and P from the course and r from
// the classifiers.
#pragma once

#include "detector/refined/band.hpp"

namespace tidalbench::detector::refined {

/// A few turns on `stars`.
void settle(Course& course, const Scene& scene, const Stars& stars, const Training& training);

/// The logarithm of the chance that the stars that are `held_out` would favour the course as much if they held no
/// stream. They must have had no part in it.
[[nodiscard]] double held_out_log_p(const Course& course, const Scene& scene, const HeldOut& held_out,
                                    const Training& training);

/// A last turn, with more care. Returns the chance that each star of the scene is a member.
[[nodiscard]] std::vector<float> memberships(Course& course, const Scene& scene, const Training& training);

}  // namespace tidalbench::detector::refined
