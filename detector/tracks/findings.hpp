// From a fit to a detection with its members, and the detections of a search as later ones are added to them.
#pragma once

#include "detector/tracks/sky.hpp"

namespace tidalbench::detector::tracks {

/// For a search in which nothing is claimed, from ln of the false alarms that would match its best candidate.
[[nodiscard]] Detection no_detection(double log_alarms);

/// `odds` are those of `stars` and then of `more_stars`, if there is a stream. The scores are membership probabilities,
/// which include the probability of that: 1 / (1 + 5 N), where N false alarms would score as high.
[[nodiscard]] Detection detection_of(double log_alarms, Track track, const Stars& stars, const std::vector<float>& odds,
                                     const Search& search, const Stars& more_stars = {});

/// Whether a star leaves the sky with a stream that has been claimed. Each does so with its membership probability,
/// which leaves the field as it would be without the stream. `key` and `star` choose the draw.
[[nodiscard]] bool is_taken_away(double odds, std::uint64_t key, std::size_t star);

/// A fit may take only a part of a stream, and leave the rest to a later one. So `next` is joined to the first of
/// `found` that is the same stream, or else added. It takes in the clumps that are its knots. They stay in order
/// of their p-values.
void add_detection(std::vector<Detection>& found, Detection next, const Patch& patch, const DetectSettings& settings);

/// The proper motions of the `stars` that `scores` ranks highest, about the track's. The scores owe nothing to motion.
[[nodiscard]] std::vector<MotionHistogram> histograms_of(const Track& track, const Stars& stars,
                                                         const std::function<double(const Star&)>& score);

}  // namespace tidalbench::detector::tracks
