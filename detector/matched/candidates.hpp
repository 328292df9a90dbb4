// From the seeds to the streams that count, each with its p-value for the whole patch.
#pragma once

#include "detector/matched/stream.hpp"

namespace tidalbench::detector::matched {

struct Claim {
  Stream stream;
  /// ln of the number of false alarms that would score as high.
  double log_alarms;
  /// Of each of the scene's sources.
  std::vector<float> odds;
};

struct Claims {
  /// Those below `max_p`, best first, and then those of the leads; fitted to every star.
  std::vector<Claim> streams;
  /// Of the best of the others.
  double next_log_alarms = INFINITY;
};

/// Each stream that is found is taken out of the scene, so that its stars cannot speak for another. Each of the `leads`
/// is the sorted rows of the best stars of a stream that is known to be there. They are seeds whatever their odds, and
/// the best candidate that has many of them is returned whatever its p-value.
[[nodiscard]] Claims find_streams(Scene& scene, std::span<const Rows> leads, double max_p);

}  // namespace tidalbench::detector::matched
