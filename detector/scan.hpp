// The blind search: every stream in a patch, with no window given.
//
// A random half of the stars finds and fits the candidates, and the other half tests them. However many cells and arcs
// the first half tried, the second makes only a few tests, so all trials are counted by multiplying with their number.
#pragma once

#include <array>

#include "detector/pass.hpp"

namespace tidalbench::detector {

/// The proper motions of the stars that score highest without them. A real stream grows a bump as the cut tightens.
struct MotionHistogram {
  /// The share of all stars that the cut keeps.
  double kept = 0;
  /// Bins of 0.5 mas/yr, from 10 below the stream's mean to 10 above it.
  std::array<int, 40> mu_phi{}, mu_lambda{};
};

struct Detection {
  /// The chance that a patch without this stream gives one as strong, anywhere.
  double log10_p = 0;
  /// Its track, and the ranking and selection by membership probability.
  Pass pass;
  std::vector<MotionHistogram> histograms;
};

struct Scan {
  /// Those with p < `settings.max_p`, the most significant first.
  std::vector<Detection> detections;
  /// Of the best candidate, whether or not it is a detection.
  double p_value = 1;
};

[[nodiscard]] Scan scan(const Prepared& prepared, const DetectSettings& settings, std::uint64_t key);

}  // namespace tidalbench::detector
