#include "detector/segments.hpp"

#include <Eigen/Geometry>
#include <Eigen/LU>
#include <algorithm>
#include <cmath>
#include <map>

#include "catalog/statistics.hpp"
#include "catalog/units.hpp"
#include "cwola/hash.hpp"

namespace tidalbench::detector {
namespace {

using Directions = std::vector<Eigen::Vector3d>;

/// A Hough transform that tries only the circles through pairs of stars.
Eigen::Vector3d best_pole(const Directions& stars, double reach) {
  Eigen::Vector3d best = stars[0].unitOrthogonal();
  double best_votes = 0;
  const std::size_t stride = 1 + stars.size() / 2000;
  for (std::uint64_t trial = 0; trial < 400; ++trial) {
    const Eigen::Vector3d normal =
        stars[cwola::draw(trial, 1) % stars.size()].cross(stars[cwola::draw(trial, 2) % stars.size()]);
    if (normal.norm() < 1e-9) continue;
    const Eigen::Vector3d pole = normal.normalized();
    double votes = 0;
    for (std::size_t i = 0; i < stars.size(); i += stride)
      votes += std::max(0.0, 1 - std::abs(stars[i].dot(pole)) / reach);
    if (votes <= best_votes) continue;
    best_votes = votes;
    best = pole;
  }
  return best;
}

constexpr double kSegmentReachDeg = 2;
constexpr double kWaypointStepDeg = 3;

/// The middle of a segment's stars in one stretch of it.
struct Waypoint {
  catalog::SkyVector place;
  /// Of the segment's great circle.
  Eigen::Vector3d pole;
};

std::vector<Waypoint> waypoints_of(const catalog::Patch& stars) {
  if (stars.size() < 10) return {};
  const catalog::SkyFrame frame = fit_great_circle(stars, kSegmentReachDeg);
  std::map<long, std::array<catalog::Column, 4>> stretches;
  std::size_t on_line = 0;
  for (std::size_t i = 0; i < stars.size(); ++i) {
    const catalog::Rotated star = frame.from_icrs(stars.icrs(i));
    if (std::abs(star.lambda) > kSegmentReachDeg) continue;
    ++on_line;
    auto& columns = stretches[std::lround(std::floor(star.phi / kWaypointStepDeg))];
    for (std::size_t c = 0; const double value : {star.phi, star.lambda, star.mu_phi, star.mu_lambda})
      columns[c++].push_back(value);
  }
  std::vector<Waypoint> waypoints;
  for (const auto& [number, c] : stretches) {
    if (c[0].size() < std::max<std::size_t>(3, on_line / 40)) continue;
    using catalog::median;
    waypoints.push_back({catalog::to_vector(frame.to_icrs({median(c[0]), median(c[1]), median(c[2]), median(c[3])})),
                         frame.rotation().row(2)});
  }
  // A random selection of a whole patch has about a fifth of its stars this near to its best line.
  return 5 * on_line >= 2 * stars.size() && waypoints.size() >= 2 ? waypoints : std::vector<Waypoint>{};
}

/// The allowances grow with the gap, since a stream bends and its proper motion drifts.
bool continues(const Waypoint& a, const Waypoint& b) {
  const Eigen::Vector3d step = (b.place.direction - a.place.direction) / catalog::kRadPerDeg;
  const double gap = step.norm();
  return gap <= 8 && std::abs(a.pole.dot(b.pole)) >= std::cos(20 * catalog::kRadPerDeg) &&
         std::max(std::abs(step.dot(a.pole)), std::abs(step.dot(b.pole))) <= 0.8 + 0.15 * gap &&
         (a.place.motion - b.place.motion).norm() <= 1 + (0.1 + 0.02 * a.place.motion.norm()) * gap;
}

bool meet(const std::vector<Waypoint>& one, const std::vector<Waypoint>& other) {
  return std::ranges::any_of(one, [&](const Waypoint& a) {
    return std::ranges::any_of(other, [&](const Waypoint& b) { return continues(a, b); });
  });
}

}  // namespace

catalog::SkyFrame fit_great_circle(const catalog::Patch& stars, double reach_deg) {
  const double reach = reach_deg * catalog::kRadPerDeg;
  Directions directions;
  for (std::size_t i = 0; i < stars.size(); ++i)
    directions.push_back(catalog::unit_vector({stars.ra[i], stars.dec[i]}));
  Eigen::Vector3d pole = best_pole(directions, reach);
  Eigen::Vector3d middle = Eigen::Vector3d::Zero();
  double turning = 0;
  for (int round = 0; round < 3; ++round) {
    Eigen::Matrix3d scatter = 1e-12 * Eigen::Matrix3d::Identity();
    middle = 1e-9 * pole.unitOrthogonal();
    turning = 1e-9 * pole.z();
    for (std::size_t i = 0; i < stars.size(); ++i) {
      if (std::abs(directions[i].dot(pole)) > reach) continue;
      scatter += directions[i] * directions[i].transpose();
      middle += directions[i];
      if (!stars.pmra.empty() && !stars.pmdec.empty() && std::isfinite(stars.pmra[i] + stars.pmdec[i]))
        turning += directions[i].cross(catalog::to_vector(stars.icrs(i)).motion).dot(pole);
    }
    // A step of inverse iteration, towards the direction of least scatter.
    pole = (scatter.inverse() * pole).normalized();
  }
  return catalog::SkyFrame::about(turning < 0 ? Eigen::Vector3d(-pole) : pole, middle);
}

std::vector<std::vector<std::size_t>> join_segments(std::span<const catalog::Patch> segments) {
  std::vector<std::vector<Waypoint>> lines;
  for (const catalog::Patch& stars : segments) lines.push_back(waypoints_of(stars));
  std::vector<std::vector<std::size_t>> streams;
  std::vector<bool> taken(lines.size());
  for (std::size_t first = 0; first < lines.size(); ++first) {
    if (taken[first] || lines[first].empty()) continue;
    std::vector<std::size_t> stream{first};
    for (std::size_t i = 0; i < stream.size(); ++i) {
      for (std::size_t next = first + 1; next < lines.size(); ++next) {
        if (taken[next] || !meet(lines[stream[i]], lines[next])) continue;
        taken[next] = true;
        stream.push_back(next);
      }
    }
    std::ranges::sort(stream);
    streams.push_back(stream);
  }
  std::ranges::stable_sort(streams, std::greater(), [](const auto& stream) { return stream.size(); });
  return streams;
}

}  // namespace tidalbench::detector
