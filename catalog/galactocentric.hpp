// The Galactocentric frame, and its transformation to and from heliocentric observables.
#pragma once

#include <Eigen/Core>

#include "catalog/sky.hpp"

namespace tidalbench::catalog {

/// Right-handed, with the Sun at negative x moving towards +y. In kpc and km/s.
struct Galactocentric {
  Eigen::Vector3d position = Eigen::Vector3d::Zero();
  Eigen::Vector3d velocity = Eigen::Vector3d::Zero();
};

/// All six coordinates as seen from the Sun.
struct Heliocentric {
  Icrs sky;
  double distance_kpc = 0;
  double radial_velocity_kms = 0;
};

/// The defaults are astropy's "v4.0".
struct SolarParameters {
  double distance_kpc = 8.122;
  double height_kpc = 0.0208;
  Eigen::Vector3d velocity_kms{12.9, 245.6, 7.78};
};

/// The transformation of astropy's Galactocentric frame. It is built from the position of the Galactic centre, so it
/// is close to the rotation into Galactic coordinates but not equal to it.
class Sun {
 public:
  explicit Sun(const SolarParameters& parameters = {});

  [[nodiscard]] Galactocentric locate(const Heliocentric& star) const;
  [[nodiscard]] Heliocentric observe(const Galactocentric& star) const;
  /// The point at a distance along a unit vector on ICRS axes.
  [[nodiscard]] Eigen::Vector3d point_along(const Eigen::Vector3d& direction, double distance_kpc) const {
    return sun_.position + rotation_ * direction * distance_kpc;
  }

 private:
  Eigen::Matrix3d rotation_;
  Galactocentric sun_;
};

}  // namespace tidalbench::catalog
