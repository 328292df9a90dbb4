#include "detector/track.hpp"

#include <Eigen/Geometry>
#include <algorithm>

#include "catalog/units.hpp"

namespace tidalbench::detector {

catalog::SkyFrame frame_of(const Track& track) {
  constexpr double kSmall = 1e-9;
  if (track.points.empty()) return catalog::SkyFrame::patch({});
  Eigen::Vector3d middle = Eigen::Vector3d::Zero();
  Eigen::Vector3d turning = Eigen::Vector3d::Zero();
  Eigen::Matrix3d scatter = Eigen::Matrix3d::Zero();
  for (const TrackPoint& point : track.points) {
    const catalog::SkyVector at = catalog::to_vector(point.icrs);
    const double weight = point.members + kSmall;
    middle += weight * at.direction;
    turning += weight * at.direction.cross(at.motion);
    scatter += weight * at.direction * at.direction.transpose();
  }
  middle.normalize();
  Eigen::Vector3d pole = turning + kSmall * middle.unitOrthogonal();
  if (track.points.size() > 1) {
    // The axis of the points' spread about their middle, in the plane that touches the sky there.
    const Eigen::Vector3d u = middle.unitOrthogonal();
    const Eigen::Vector3d v = middle.cross(u);
    const double angle = std::atan2(2 * u.dot(scatter * v), u.dot(scatter * u) - v.dot(scatter * v)) / 2;
    pole = middle.cross(std::cos(angle) * u + std::sin(angle) * v);
    if (pole.dot(turning) < 0) pole = -pole;
  }
  return catalog::SkyFrame::about(pole, middle);
}

/// It lies between the two nearest points, or beyond them on their line. A star off the track has the track's velocity
/// in space, which its own line of sight sees a little otherwise.
Expectation expected_at(const Track& track, catalog::SkyPosition place) {
  constexpr double kFarthestSteps = 4;  // past an end
  std::vector<TrackPoint> points = track.points;
  std::erase_if(points, [](const TrackPoint& point) { return std::isnan(point.distance_kpc); });
  if (points.empty() || !track.orbit) return {};
  const Eigen::Vector3d direction = catalog::unit_vector(place);
  std::ranges::stable_sort(points, {}, [&](const TrackPoint& point) {
    return -catalog::unit_vector({point.icrs.ra, point.icrs.dec}).dot(direction);
  });
  const TrackPoint& a = points[0];
  const TrackPoint& b = points[std::min<std::size_t>(1, points.size() - 1)];
  const catalog::SkyVector from = catalog::to_vector(a.icrs);
  const Eigen::Vector3d step = catalog::to_vector(b.icrs).direction - from.direction;
  const double u = step.dot(direction - from.direction) / (step.squaredNorm() + 1e-12);
  if (u < -kFarthestSteps) return {};
  const Eigen::Vector3d off_track = direction - from.direction - u * step;
  return {
      a.distance_kpc * std::pow(b.distance_kpc / a.distance_kpc, u),
      std::lerp(a.radial_velocity_kms, b.radial_velocity_kms, u) +
          catalog::kKmsPerMasYrKpc * a.distance_kpc * from.motion.dot(off_track),
      std::hypot(std::lerp(a.radial_velocity_error_kms, b.radial_velocity_error_kms, u), track.orbit->dispersion_kms)};
}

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
