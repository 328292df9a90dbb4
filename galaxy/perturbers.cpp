#include "galaxy/perturbers.hpp"

#include "catalog/units.hpp"

namespace tidalbench::galaxy {
namespace {

using Eigen::Vector3d;

Vector3d sphere_gradient(const Hernquist& body, const Vector3d& offset) {
  const double r = offset.norm();
  return catalog::kGravity * body.mass / (r * (r + body.c) * (r + body.c)) * offset;
}

/// Minus the acceleration: 4π G² M ρ ln Λ [erf X − 2 X exp(−X²) / √π] v / |v|³, with X = |v| / (√2 σ).
Vector3d dynamical_friction(const Potential& host, const Galactocentric& state, double mass_msun) {
  constexpr double kCoulombLogarithm = 1.5;  // about ln(r / c) over the last Gyr
  constexpr double kHaloSigmaKms = 120;
  const double speed = state.velocity.norm();
  const double x = speed / (std::numbers::sqrt2 * kHaloSigmaKms);
  const double slower_fraction = std::erf(x) - 2 * x * std::exp(-x * x) * std::numbers::inv_sqrtpi;
  const double four_pi_g_rho = std::max(host.hessian(state.position).trace(), 0.0);
  return four_pi_g_rho * catalog::kGravity * mass_msun * kCoulombLogarithm * slower_fraction / (speed * speed * speed) *
         state.velocity;
}

}  // namespace

double Bar::twice_angle(double time_myr) const {
  return -2 * (angle_deg * catalog::kRadPerDeg + speed * time_myr / catalog::kMyrPerKpcKms);
}

/// Φ = A Q g(r), with Q = R² cos 2(φ − φ_b) and g = U / r².
Vector3d Bar::gradient(const Vector3d& x, double time_myr) const {
  const double c = std::cos(twice_angle(time_myr));
  const double s = std::sin(twice_angle(time_myr));
  const Vector3d half_slope(c * x.x() + s * x.y(), s * x.x() - c * x.y(), 0);
  const double r2 = x.squaredNorm();
  const double cube = std::pow(std::sqrt(r2) / radius_kpc, 3);
  const double u = cube > 1 ? -1 / cube : cube - 2;
  const double r3_slope_of_g = cube > 1 ? 5 / cube : cube + 4;
  return amplitude / r2 * (2 * u * half_slope + half_slope.dot(x) * r3_slope_of_g / r2 * x);
}

Bar bar_in(const Potential& host, double alpha, double radius_kpc, double speed, double angle_deg) {
  constexpr double kReferenceKpc = 8;
  const double v0 = host.circular_speed_kms(kReferenceKpc);
  return {alpha * v0 * v0 * std::pow(kReferenceKpc / radius_kpc, 3) / 3, radius_kpc, speed, angle_deg};
}

Vector3d Satellite::gradient(const Vector3d& x, double time_myr) const {
  const Vector3d center = orbit.position_at(time_myr);
  return sphere_gradient(body, x - center) + sphere_gradient(body, center);
}

Satellite lmc_in(const Potential& host, const Galactocentric& today, double mass_msun, double age_myr) {
  constexpr double kInnerKpc = 8.7, kInnerMsun = 1.7e10, kLeastRadiusKpc = 1;
  const Hernquist body{mass_msun, std::max(kInnerKpc * (std::sqrt(mass_msun / kInnerMsun) - 1), kLeastRadiusKpc)};
  const auto gradient = [&](const Galactocentric& state, double /*time*/) -> Vector3d {
    return host.gradient(state.position) + sphere_gradient(body, state.position) +
           dynamical_friction(host, state, mass_msun);
  };
  return {body, OrbitHistory(gradient, today, age_myr)};
}

Vector3d Perturbers::gradient(const Vector3d& x, double time_myr) const {
  Vector3d sum = Vector3d::Zero();
  if (bar) sum += bar->gradient(x, time_myr);
  if (satellite) sum += satellite->gradient(x, time_myr);
  return sum;
}

}  // namespace tidalbench::galaxy
