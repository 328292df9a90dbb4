#include "catalog/galactocentric.hpp"

#include <cmath>

#include "catalog/units.hpp"

namespace tidalbench::catalog {

Sun::Sun(const SolarParameters& parameters) {
  constexpr SkyPosition kGalacticCenter{266.4051, -28.936175};
  constexpr double kRollDeg = 58.5986320306;
  const Eigen::Matrix3d tilt =
      passive_rotation(1, -std::asin(parameters.height_kpc / parameters.distance_kpc) / kRadPerDeg);
  rotation_ = tilt * passive_rotation(0, kRollDeg) * SkyFrame::patch(kGalacticCenter).rotation();
  sun_ = {-tilt.col(0) * parameters.distance_kpc, parameters.velocity_kms};
}

Galactocentric Sun::locate(const Heliocentric& star) const {
  const SkyVector sky = to_vector(star.sky);
  const Eigen::Vector3d velocity =
      sky.direction * star.radial_velocity_kms + sky.motion * (kKmsPerMasYrKpc * star.distance_kpc);
  return {point_along(sky.direction, star.distance_kpc), sun_.velocity + rotation_ * velocity};
}

Heliocentric Sun::observe(const Galactocentric& star) const {
  const Eigen::Vector3d offset = rotation_.transpose() * (star.position - sun_.position);
  const Eigen::Vector3d velocity = rotation_.transpose() * (star.velocity - sun_.velocity);
  const double distance = offset.norm();
  const Eigen::Vector3d direction = offset / distance;
  return {to_icrs({direction, velocity / (kKmsPerMasYrKpc * distance)}), distance, velocity.dot(direction)};
}

}  // namespace tidalbench::catalog
