#include "catalog/sky.hpp"

#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <vector>

#include "catalog/galactocentric.hpp"
#include "catalog/units.hpp"

namespace tidalbench::catalog {

Eigen::Vector3d unit_vector(SkyPosition position) { return to_vector({position.ra, position.dec}).direction; }

SkyPosition sky_position(const Eigen::Vector3d& direction) {
  const Icrs star = to_icrs({direction.normalized(), Eigen::Vector3d::Zero()});
  return {star.ra, star.dec};
}

SkyVector to_vector(const Icrs& star) {
  const double cos_ra = std::cos(star.ra * kRadPerDeg);
  const double sin_ra = std::sin(star.ra * kRadPerDeg);
  const double cos_dec = std::cos(star.dec * kRadPerDeg);
  const double sin_dec = std::sin(star.dec * kRadPerDeg);
  const Eigen::Vector3d east(-sin_ra, cos_ra, 0);
  const Eigen::Vector3d north(-sin_dec * cos_ra, -sin_dec * sin_ra, cos_dec);
  return {{cos_dec * cos_ra, cos_dec * sin_ra, sin_dec}, star.pmra * east + star.pmdec * north};
}

Icrs to_icrs(const SkyVector& star) {
  const Eigen::Vector3d& d = star.direction;
  const double cos_dec = std::sqrt(d.x() * d.x() + d.y() * d.y());
  const double cos_ra = cos_dec > 0 ? d.x() / cos_dec : 1;
  const double sin_ra = cos_dec > 0 ? d.y() / cos_dec : 0;
  const Eigen::Vector3d east(-sin_ra, cos_ra, 0);
  const Eigen::Vector3d north(-d.z() * cos_ra, -d.z() * sin_ra, cos_dec);
  const double ra = std::atan2(sin_ra, cos_ra) / kRadPerDeg;
  return {ra < 0 ? ra + 360 : ra, std::atan2(d.z(), cos_dec) / kRadPerDeg, star.motion.dot(east),
          star.motion.dot(north)};
}

double separation_deg(SkyPosition a, SkyPosition b) {
  const Eigen::Vector3d u = unit_vector(a);
  const Eigen::Vector3d v = unit_vector(b);
  return std::atan2(u.cross(v).norm(), u.dot(v)) / kRadPerDeg;
}

SkyPosition enclosing_center(std::span<const double> ra, std::span<const double> dec) {
  if (ra.empty()) return {};
  std::vector<Eigen::Vector3d> stars(ra.size());
  for (std::size_t i = 0; i < ra.size(); ++i) stars[i] = unit_vector({ra[i], dec[i]});
  const auto farthest = [](const std::vector<Eigen::Vector3d>& among, const Eigen::Vector3d& from) {
    return *std::ranges::min_element(among, {}, [&](const Eigen::Vector3d& star) { return star.dot(from); });
  };
  // Bădoiu & Clarkson's iteration on a small set of rim stars, which grows until no other star lies beyond it.
  Eigen::Vector3d center = farthest(stars, Eigen::Vector3d(3, 5, 7));  // a start that owes nothing to the order of rows
  std::vector<Eigen::Vector3d> rim;
  for (int round = 0; round < 40; ++round) {
    const Eigen::Vector3d next = farthest(stars, center);
    if (std::ranges::find(rim, next) != rim.end()) break;
    rim.push_back(next);
    center = rim.front();
    for (int step = 2; step < 100000; ++step) center += (farthest(rim, center) - center) / step;
  }
  return center.norm() > 0 ? sky_position(center) : SkyPosition{};
}

Eigen::Matrix3d passive_rotation(int axis, double angle_deg) {
  return Eigen::AngleAxisd(-angle_deg * kRadPerDeg, Eigen::Vector3d::Unit(axis)).toRotationMatrix();
}

SkyFrame SkyFrame::patch(SkyPosition center) {
  return SkyFrame(passive_rotation(1, -center.dec) * passive_rotation(2, center.ra));
}

SkyFrame SkyFrame::about(const Eigen::Vector3d& pole, const Eigen::Vector3d& origin) {
  const Eigen::Vector3d z = pole.normalized();
  const Eigen::Vector3d y = z.cross(origin).normalized();
  return SkyFrame((Eigen::Matrix3d() << y.cross(z).transpose(), y.transpose(), z.transpose()).finished());
}

SkyFrame SkyFrame::galactic() {
  // astropy's pole and node are in FK5 J2000, which differs from ICRS by the frame bias of USNO Circular 179.
  constexpr double kMas = 1 / 3.6e6;
  return SkyFrame(passive_rotation(2, 180 - 122.9319185680026) * passive_rotation(1, 90 - 27.12825118085622) *
                  passive_rotation(2, 192.8594812065348) * passive_rotation(0, 19.9 * kMas) *
                  passive_rotation(1, 9.1 * kMas) * passive_rotation(2, -22.9 * kMas));
}

SkyFrame SkyFrame::ecliptic() {
  constexpr double kObliquityDeg = 23.4392911;
  return SkyFrame(passive_rotation(0, kObliquityDeg));
}

Eigen::Vector3d even_direction(int index, int count) {
  return unit_vector({index * 360 * std::numbers::phi, std::asin((2.0 * index + 1) / count - 1) / kRadPerDeg});
}

SkyFrame SkyFrame::gd1() {
  return SkyFrame(Eigen::Matrix3d{{-0.4776303088, -0.1738432154, 0.8611897727},
                                  {0.510844589, -0.8524449229, 0.111245042},
                                  {0.7147776536, 0.4930681392, 0.4959603976}});
}

Rotated SkyFrame::from_icrs(const Icrs& star) const {
  const SkyVector vector = to_vector(star);
  const Icrs rotated = catalog::to_icrs({rotation_ * vector.direction, rotation_ * vector.motion});
  return {rotated.ra > 180 ? rotated.ra - 360 : rotated.ra, rotated.dec, rotated.pmra, rotated.pmdec};
}

Icrs SkyFrame::to_icrs(const Rotated& star) const {
  const SkyVector vector = to_vector({star.phi, star.lambda, star.mu_phi, star.mu_lambda});
  return catalog::to_icrs({rotation_.transpose() * vector.direction, rotation_.transpose() * vector.motion});
}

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
