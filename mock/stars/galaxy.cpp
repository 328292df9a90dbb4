#include "mock/stars/galaxy.hpp"

#include <Eigen/Geometry>
#include <algorithm>

namespace tidalbench::mock {
namespace {

constexpr double kSolarRadiusKpc = 8.122;
constexpr double kCircularKms = 233;
constexpr double kHaloFlattening = 0.7;
constexpr double kHaloBreakKpc = 25;

}  // namespace

Galaxy::Galaxy(const GalaxySettings& s) : settings_(s) {
  const auto stars = [&](double feh, double age_gyr) {
    return Population(choose_isochrone({"", feh, age_gyr, {}}), s.imf_slope);
  };
  const double thin = s.thin_density * 1e9;
  const double thick = thin * s.thick_fraction;
  const double halo = thin * s.halo_fraction;
  const double high = s.thick_height_kpc;
  components_ = {
      {Structure::kThinDisc, 0.45 * thin, 0.20, 2.6, {30, 19, 14}, 226, stars(0.0, 3)},
      {Structure::kThinDisc, 0.55 * thin, 0.33, 2.6, {39, 25, 20}, 222, stars(-0.15, 6.3)},
      {Structure::kThickDisc, 0.85 * thick, high, 2.6, {52, 35, 32}, 214, stars(-0.5, 10)},
      {Structure::kThickDisc, 0.15 * thick, 1.3 * high, 2.6, {70, 55, 50}, 180, stars(-1.0, 10)},
      {Structure::kHalo, 0.3 * halo, 0, 0, {165, 60, 60}, 15, stars(-1.0, 10)},
      {Structure::kHalo, 0.5 * halo, 0, 0, {150, 80, 75}, 15, stars(-1.5, 12.6)},
      {Structure::kHalo, 0.2 * halo, 0, 0, {130, 105, 95}, 15, stars(-2.2, 12)},
  };
}

double Galaxy::density(const FieldComponent& component, const Eigen::Vector3d& position) const {
  const double radius = position.head<2>().norm();
  if (component.structure != Structure::kHalo) {
    return component.local_density *
           std::exp((kSolarRadiusKpc - radius) / component.length_kpc - std::abs(position.z()) / component.height_kpc);
  }
  const double r = std::max(1.0, std::hypot(radius, position.z() / kHaloFlattening));
  const double beyond_break = r > kHaloBreakKpc ? std::pow(r / kHaloBreakKpc, -1.5) : 1;
  return component.local_density * std::pow(r / kSolarRadiusKpc, -settings_.halo_slope) * beyond_break;
}

Eigen::Vector3d Galaxy::draw_velocity(const FieldComponent& component, const Eigen::Vector3d& position,
                                      catalog::Random& random) const {
  const Eigen::Vector3d outward = Eigen::Vector3d(position.x(), position.y(), 0).normalized();
  const Eigen::Vector3d forward = outward.cross(Eigen::Vector3d::UnitZ());  // the disc has L_z < 0
  Eigen::Vector3d peculiar{random.normal(), random.normal(), random.normal()};
  peculiar = peculiar.cwiseProduct(component.dispersion_kms);
  if (component.structure == Structure::kHalo) {
    const Eigen::Vector3d radial = position.normalized();
    return peculiar.x() * radial + (component.rotation_kms + peculiar.y()) * forward +
           peculiar.z() * forward.cross(radial);
  }
  // Discs are hotter, and turn more slowly, above the plane; they are also hotter towards the centre.
  const double height = std::min(std::abs(position.z()), 5.0);
  const double heat = std::exp((kSolarRadiusKpc - position.head<2>().norm()) / 15);
  peculiar *= (1 + 0.1 * height) * heat;
  // The lag behind the circular speed goes as the square of the dispersion (Strömberg's asymmetric drift).
  const double lag = (kCircularKms - component.rotation_kms + settings_.lag_kms_per_kpc * height) * heat * heat;
  const double rotation = std::max(kCircularKms - lag, 0.0);
  return peculiar.x() * outward + (rotation + peculiar.y()) * forward + peculiar.z() * Eigen::Vector3d::UnitZ();
}

}  // namespace tidalbench::mock
