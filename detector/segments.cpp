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

std::optional<Track> track_through(const catalog::Patch& stars) {
  constexpr double kReachDeg = 2, kStepDeg = 3;
  if (stars.size() < 10) return std::nullopt;
  const catalog::SkyFrame frame = fit_great_circle(stars, kReachDeg);
  std::map<long, std::array<catalog::Column, 4>> stretches;
  std::size_t on_line = 0;
  for (std::size_t i = 0; i < stars.size(); ++i) {
    const catalog::Rotated star = frame.from_icrs(stars.icrs(i));
    if (std::abs(star.lambda) > kReachDeg) continue;
    ++on_line;
    auto& columns = stretches[std::lround(std::floor(star.phi / kStepDeg))];
    for (std::size_t c = 0; const double value : {star.phi, star.lambda, star.mu_phi, star.mu_lambda})
      columns[c++].push_back(value);
  }
  Track track;
  for (const auto& [number, c] : stretches) {
    using catalog::median;
    if (c[0].size() >= std::max<std::size_t>(3, on_line / 40))
      track.points.push_back({.icrs = frame.to_icrs({median(c[0]), median(c[1]), median(c[2]), median(c[3])}),
                              .members = static_cast<double>(c[0].size())});
  }
  // A random selection of a whole patch has about a fifth of its stars this near to its best line.
  return 5 * on_line >= 2 * stars.size() && track.points.size() >= 2 ? std::optional(track) : std::nullopt;
}

}  // namespace tidalbench::detector
