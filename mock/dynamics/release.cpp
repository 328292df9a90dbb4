#include "mock/dynamics/release.hpp"

#include <Eigen/Geometry>

#include "catalog/error.hpp"
#include "catalog/units.hpp"

namespace tidalbench::mock {
namespace {

double angular_speed(const Galactocentric& cluster) {
  return cluster.position.cross(cluster.velocity).norm() / cluster.position.squaredNorm();
}

/// Offsets of a trailing star, on the axes (outward, along the motion, along L).
struct Offset {
  Eigen::Vector3d position, velocity;
};

Offset fardal_offset(bool gala_variant, double r_j, double v_j, catalog::Random& random) {
  const double sigma = gala_variant ? 0.5 : 0.4;
  const double k_r = 2 + sigma * random.normal();
  const double k_z = 0.5 * random.normal();
  const double k_vt = 0.3 + sigma * random.normal();
  const double k_vz = 0.5 * random.normal();
  return {r_j * Eigen::Vector3d(k_r, 0, k_z), v_j * Eigen::Vector3d(0, gala_variant ? k_vt * k_r : k_vt, k_vz)};
}

Offset chen_offset(double r_j, double mass_msun, catalog::Random& random) {
  // The radius and the velocity's azimuth share a draw, which gives their correlation of −0.7.
  double shared = random.normal();
  while (1.6 + 0.35 * shared <= 0) shared = random.normal();
  const double distance = (1.6 + 0.35 * shared) * r_j;
  const catalog::SkyPosition place{-30 + 23 * random.normal(), 12 * random.normal()};
  const catalog::SkyPosition heading{20 - 14 * shared + std::sqrt(204.0) * random.normal(), 22 * random.normal()};
  const double escape_speed = std::sqrt(2 * catalog::kGravity * mass_msun / distance);
  return {distance * catalog::unit_vector(place), escape_speed * catalog::unit_vector(heading)};
}

}  // namespace

double jacobi_radius_kpc(const Potential& host, const Galactocentric& cluster, double mass_msun) {
  if (!(mass_msun >= 0)) throw InputError("the cluster's mass is {} solar masses; it must be positive", mass_msun);
  const double omega = angular_speed(cluster);
  if (!(omega > 1e-9)) throw InputError("the cluster's orbit is radial, so it has no plane in which to release stars");
  const Eigen::Vector3d outward = cluster.position.normalized();
  const double tide = omega * omega - outward.dot(host.hessian(cluster.position) * outward);
  if (!(tide > 0)) {
    throw InputError("at {:.2f} kpc the potential compresses the cluster, so it has no tidal radius there",
                     cluster.position.norm());
  }
  return std::cbrt(catalog::kGravity * mass_msun / tide);
}

Galactocentric release_star(Release recipe, const Potential& host, const Galactocentric& cluster, double mass_msun,
                            Arm arm, catalog::Random& random) {
  const double r_j = jacobi_radius_kpc(host, cluster, mass_msun);
  const Offset offset = recipe == Release::kChen
                            ? chen_offset(r_j, mass_msun, random)
                            : fardal_offset(recipe == Release::kFardalGala, r_j, angular_speed(cluster) * r_j, random);
  Eigen::Matrix3d axes;
  axes.col(0) = cluster.position.normalized();
  axes.col(2) = cluster.position.cross(cluster.velocity).normalized();
  axes.col(1) = axes.col(2).cross(axes.col(0));
  axes *= static_cast<double>(arm);
  return {cluster.position + axes * offset.position, cluster.velocity + axes * offset.velocity};
}

}  // namespace tidalbench::mock
