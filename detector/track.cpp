#include "detector/track.hpp"

#include <algorithm>
#include <cmath>

namespace tidalbench::detector {

Track joined(const Track& first, const Track& second) {
  if (first.points.size() < 2) return second;
  const catalog::Rotated from = first.points.front().in_patch;
  const catalog::Rotated to = first.points.back().in_patch;
  const double span = std::hypot(to.phi - from.phi, to.lambda - from.lambda);
  const auto along = [&](const TrackPoint& point) {
    return ((point.in_patch.phi - from.phi) * (to.phi - from.phi) +
            (point.in_patch.lambda - from.lambda) * (to.lambda - from.lambda)) /
           span;
  };
  Track whole = first;
  for (const TrackPoint& point : second.points) {
    if (along(point) < -0.1 || along(point) > span + 0.1) {
      whole.points.push_back(point);
    } else {
      const auto distance = [&](const TrackPoint& known) { return std::abs(along(known) - along(point)); };
      std::ranges::min_element(whole.points, {}, distance)->members += point.members;
    }
  }
  std::ranges::sort(whole.points, {}, along);
  whole.members += second.members;
  for (double Track::*mean : {&Track::mu_phi, &Track::mu_lambda, &Track::width_deg})
    whole.*mean = std::lerp(first.*mean, second.*mean, second.members / whole.members);
  double share = 0;
  double length = 0;
  for (std::size_t i = 1; i < whole.points.size(); ++i) {
    share += whole.points[i - 1].members / whole.members;
    if (share > 0.1 && share < 0.9) length += along(whole.points[i]) - along(whole.points[i - 1]);
  }
  whole.length_deg = length;
  return whole;
}

}  // namespace tidalbench::detector
