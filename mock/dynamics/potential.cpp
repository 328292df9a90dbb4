#include "mock/dynamics/potential.hpp"

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "catalog/units.hpp"

namespace tidalbench::mock {
namespace {

using catalog::kGravity;
using Eigen::Matrix3d;
using Eigen::Vector3d;
using GammaPolicy =
    boost::math::policies::policy<boost::math::policies::promote_double<false>,
                                  boost::math::policies::domain_error<boost::math::policies::ignore_error>>;

/// A spherical component gives Φ(r) and its first two derivatives, in units of G m.
double shape(const Hernquist& h, double r) { return -1 / (r + h.c); }
double slope(const Hernquist& h, double r) { return 1 / ((r + h.c) * (r + h.c)); }
double curvature(const Hernquist& h, double r) { return -2 * slope(h, r) / (r + h.c); }

double shape(const Nfw& n, double r) { return -std::log1p(r / n.r_s) / r; }
double slope(const Nfw& n, double r) { return (-shape(n, r) - 1 / (r + n.r_s)) / r; }
double curvature(const Nfw& n, double r) { return (1 / ((r + n.r_s) * (r + n.r_s)) - 2 * slope(n, r)) / r; }

double shape(const PowerLawCutoff& p, double r) {
  const double outer = boost::math::tgamma(1 - p.alpha / 2, r * r / (p.r_c * p.r_c), GammaPolicy());
  return -p.share_within(r) / r - outer / (p.r_c * std::tgamma((3 - p.alpha) / 2));
}
double slope(const PowerLawCutoff& p, double r) { return p.share_within(r) / (r * r); }
double curvature(const PowerLawCutoff& p, double r) { return (p.share_slope(r) / r - 2 * slope(p, r)) / r; }

template <class Sphere>
double value_of(const Sphere& s, const Vector3d& x) {
  return kGravity * s.mass * shape(s, x.norm());
}

template <class Sphere>
Vector3d gradient_of(const Sphere& s, const Vector3d& x) {
  const double r = x.norm();
  return r > 0 ? Vector3d(kGravity * s.mass * slope(s, r) / r * x) : Vector3d::Zero();
}

template <class Sphere>
Matrix3d hessian_of(const Sphere& s, const Vector3d& x) {
  const double r = x.norm();
  const Matrix3d radial = x * x.transpose() / (r * r);
  return kGravity * s.mass * (curvature(s, r) * radial + slope(s, r) / r * (Matrix3d::Identity() - radial));
}

/// A flattened component is a function of some D(x); it gives D, ½ ∇D and ½ ∂²D/∂z².
struct Flattened {
  double d;
  Vector3d half_gradient;
  double half_zz;
};

Flattened flatten(const MiyamotoNagai& m, const Vector3d& x) {
  const double s = std::sqrt(x.z() * x.z() + m.b * m.b);
  return {x.head<2>().squaredNorm() + (m.a + s) * (m.a + s),
          {x.x(), x.y(), x.z() * (1 + m.a / s)},
          1 + m.a * m.b * m.b / (s * s * s)};
}

Flattened flatten(const Logarithmic& l, const Vector3d& x) {
  const double stretch = 1 / (l.q * l.q);
  return {
      l.r_h * l.r_h + x.head<2>().squaredNorm() + x.z() * x.z() * stretch, {x.x(), x.y(), x.z() * stretch}, stretch};
}

/// The Hessian of a Φ whose gradient is D^(−power / 2) · ½ ∇D.
Matrix3d flattened_hessian(const Flattened& f, double power) {
  const Matrix3d outer = f.half_gradient * f.half_gradient.transpose();
  return std::pow(f.d, -power / 2) * (Matrix3d(Vector3d(1, 1, f.half_zz).asDiagonal()) - power / f.d * outer);
}

double value_of(const MiyamotoNagai& m, const Vector3d& x) { return -kGravity * m.mass / std::sqrt(flatten(m, x).d); }
Vector3d gradient_of(const MiyamotoNagai& m, const Vector3d& x) {
  const Flattened f = flatten(m, x);
  return kGravity * m.mass / (f.d * std::sqrt(f.d)) * f.half_gradient;
}
Matrix3d hessian_of(const MiyamotoNagai& m, const Vector3d& x) {
  return kGravity * m.mass * flattened_hessian(flatten(m, x), 3);
}

double value_of(const Logarithmic& l, const Vector3d& x) { return l.v_c * l.v_c / 2 * std::log(flatten(l, x).d); }
Vector3d gradient_of(const Logarithmic& l, const Vector3d& x) {
  const Flattened f = flatten(l, x);
  return l.v_c * l.v_c / f.d * f.half_gradient;
}
Matrix3d hessian_of(const Logarithmic& l, const Vector3d& x) {
  return l.v_c * l.v_c * flattened_hessian(flatten(l, x), 2);
}

template <class Sum, class Term>
Sum add_up(const std::vector<Component>& components, Sum sum, Term term) {
  for (const Component& component : components) sum += std::visit(term, component);
  return sum;
}

}  // namespace

double PowerLawCutoff::share_within(double r) const {
  return boost::math::gamma_p((3 - alpha) / 2, r * r / (r_c * r_c), GammaPolicy());
}

double PowerLawCutoff::share_slope(double r) const {
  const double u = r / r_c;
  return 2 * std::pow(u, 2 - alpha) * std::exp(-u * u) / (r_c * std::tgamma((3 - alpha) / 2));
}

double Potential::value(const Vector3d& x) const {
  return add_up(components_, 0.0, [&](const auto& c) { return value_of(c, x); });
}

Vector3d Potential::gradient(const Vector3d& x) const {
  return add_up<Vector3d>(components_, Vector3d::Zero(), [&](const auto& c) { return gradient_of(c, x); });
}

Matrix3d Potential::hessian(const Vector3d& x) const {
  return add_up<Matrix3d>(components_, Matrix3d::Zero(), [&](const auto& c) { return hessian_of(c, x); });
}

double Potential::circular_speed_kms(double radius_kpc) const {
  return std::sqrt(radius_kpc * gradient({radius_kpc, 0, 0}).x());
}

}  // namespace tidalbench::mock
