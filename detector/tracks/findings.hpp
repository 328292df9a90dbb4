// The detections of a blind search, while later ones may still be added to them.
#pragma once

#include "detector/tracks/sky.hpp"

namespace tidalbench::detector::tracks {

/// ln (1 − exp(−N)) from ln N: the chance of any false detection, where N are expected.
[[nodiscard]] double log_chance_of_any(double log_count);

/// The offset between two proper motions of one system that errors and its own spread allow, in mas/yr.
[[nodiscard]] inline double motion_tolerance(double motion) {
  constexpr double kAtRest = 0.8, kPerSpeed = 0.1;
  return kAtRest + kPerSpeed * motion;
}

/// For a patch in which nothing counts: the p-value of its best candidate.
[[nodiscard]] Detection no_detection(double log_p);

/// `chances` are those of `stars`.
[[nodiscard]] Detection detection_of(double log_p, Track track, const Stars& stars, const std::vector<float>& chances,
                                     const Search& search);

/// Whether the likely members of two detections lie along one line, on the sky and in proper motion.
[[nodiscard]] bool same_stream(const Detection& a, const Detection& b, const Patch& patch);

/// Whether most of the surest stars of `part` are likely members of `whole`.
[[nodiscard]] bool holds_most_of(const Detection& whole, const Detection& part);

/// A fit may take only a part of a stream, and leave the rest to a later one. So `next` is joined to the first of
/// `found` that is the same stream, or else added. It takes in the clumps that are its knots. They stay in order
/// of their p-values.
void add_detection(std::vector<Detection>& found, Detection next, const Patch& patch, const DetectSettings& settings);

/// The proper motions of the `stars` that `scores` ranks highest, about the track's. The scores owe nothing to motion.
[[nodiscard]] std::vector<MotionHistogram> histograms_of(const Track& track, const Stars& stars,
                                                         const std::function<double(const Star&)>& score);

}  // namespace tidalbench::detector::tracks
