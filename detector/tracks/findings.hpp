// The detections of a blind search, while later ones may still be added to them.
#pragma once

#include "detector/tracks/sky.hpp"

namespace tidalbench::detector::tracks {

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
