// The blind search as a function.
#pragma once

#include "detector/detector.hpp"

namespace tidalbench::detector {

struct Scan {
  /// Those with p < `settings.max_p`, the most significant first.
  std::vector<Detection> detections;
  /// Of the best candidate, whether or not it is a detection.
  double p_value = 1;
};

[[nodiscard]] Scan scan(const Prepared& prepared, const DetectSettings& settings, std::uint64_t key);

}  // namespace tidalbench::detector
