#include "galaxy/potential.hpp"

#include <boost/math/special_functions/gamma.hpp>
#include <cmath>

#include "base/error.hpp"
#include "catalog/units.hpp"
#include "galaxy/force_table.hpp"

namespace tidalbench::galaxy {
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

/// Φ(S x), where S stretches z by 1 / q.
struct FlatNfw {
  Nfw round;
  Eigen::DiagonalMatrix<double, 3> stretch;
};

double value_of(const FlatNfw& f, const Vector3d& x) { return value_of(f.round, f.stretch * x); }
Vector3d gradient_of(const FlatNfw& f, const Vector3d& x) { return f.stretch * gradient_of(f.round, f.stretch * x); }
Matrix3d hessian_of(const FlatNfw& f, const Vector3d& x) {
  return f.stretch * hessian_of(f.round, f.stretch * x) * f.stretch;
}

template <class Sum, class Term>
Sum sum_components(const Potential& potential, Sum sum, Term term) {
  const double q = potential.halo_flattening();
  for (const Component& component : potential.components()) {
    const auto* halo = std::get_if<Nfw>(&component);
    sum += halo != nullptr && q != 1 ? term(FlatNfw{*halo, {1, 1, 1 / q}}) : std::visit(term, component);
  }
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

Potential Potential::with_halo(double mass_factor, double q) const {
  if (mass_factor == 1 && q == 1) return *this;
  if (std::ranges::none_of(components_, [](const Component& c) { return std::holds_alternative<Nfw>(c); }))
    throw InputError("potential.halo_mass and potential.halo_flattening need a component of the type nfw");
  Potential changed = *this;
  changed.halo_flattening_ *= q;
  for (Component& component : changed.components_) {
    if (auto* halo = std::get_if<Nfw>(&component)) halo->mass *= mass_factor;
  }
  return changed;
}

double Potential::value(const Vector3d& x) const {
  return sum_components(*this, 0.0, [&](const auto& c) { return value_of(c, x); });
}

Vector3d Potential::gradient(const Vector3d& x) const {
  return sum_components<Vector3d>(*this, Vector3d::Zero(), [&](const auto& c) { return gradient_of(c, x); });
}

Matrix3d Potential::hessian(const Vector3d& x) const {
  return sum_components<Matrix3d>(*this, Matrix3d::Zero(), [&](const auto& c) { return hessian_of(c, x); });
}

double Potential::circular_speed_kms(double radius_kpc) const {
  return std::sqrt(radius_kpc * gradient({radius_kpc, 0, 0}).x());
}

Potential Potential::named(const std::string& name) {
  if (name == "mw-v1") {
    return Potential(
        {MiyamotoNagai{6.8e10, 3.0, 0.28}, Hernquist{5e9, 1.0}, Hernquist{1.71e9, 0.07}, Nfw{5.4e11, 15.62}});
  }
  if (name == "mw-v2") {
    // Three discs stand for an exponential one (Smith et al. 2015); the second has a negative mass by design.
    constexpr double kThickness = 0.20663742603550295;
    return Potential({MiyamotoNagai{7.872306998700792e9, 1.5259431976529216, kThickness},
                      MiyamotoNagai{-2.7562522194433154e11, 6.782764436261113, kThickness},
                      MiyamotoNagai{3.206184188979487e11, 5.894799616164217, kThickness}, Hernquist{5e9, 1.0},
                      Hernquist{1.8142e9, 0.0688867}, Nfw{5.5427e11, 15.626}});
  }
  if (name == "mw2014") {
    return Potential({MiyamotoNagai{68193902782.346756, 3.0, 0.28}, PowerLawCutoff{4501365375.06545, 1.8, 1.9},
                      Nfw{4.3683325e11, 16.0}});
  }
  throw InputError("unknown potential '{}'; choose mw-v1, mw-v2 or mw2014", name);
}

Component make_component(const std::string& type, std::map<std::string, double> parameters) {
  const auto take = [&](const std::string& name, double low, double high) {
    const auto entry = parameters.extract(name);
    if (entry.empty()) throw InputError("a {} component needs '{}'", type, name);
    if (entry.mapped() >= low && entry.mapped() <= high) return entry.mapped();
    throw InputError("'{}' of a {} component is {}; it must be from {:g} to {:g}", name, type, entry.mapped(), low,
                     high);
  };
  const auto length = [&](const std::string& name) { return take(name, 1e-4, 1e3); };
  const auto mass = [&] { return take("mass", 0, 1e15); };
  const Component component = [&]() -> Component {
    if (type == "miyamoto-nagai") return MiyamotoNagai{take("mass", -1e15, 1e15), take("a", 0, 1e3), length("b")};
    if (type == "plummer") return MiyamotoNagai{mass(), 0, length("b")};
    if (type == "hernquist") return Hernquist{mass(), length("c")};
    if (type == "nfw") return Nfw{mass(), length("r_s")};
    if (type == "power-law-cutoff") return PowerLawCutoff{mass(), take("alpha", 0, 1.99), length("r_c")};
    if (type == "logarithmic") return Logarithmic{take("v_c", 0, 1e4), take("r_h", 0, 1e3), take("q", 0.1, 10)};
    throw InputError(
        "unknown component type '{}'; choose miyamoto-nagai, plummer, hernquist, nfw, power-law-cutoff or logarithmic",
        type);
  }();
  if (!parameters.empty()) throw InputError("a {} component has no parameter '{}'", type, parameters.begin()->first);
  return component;
}

MassProfile::MassProfile(const PowerLawCutoff& sphere)
    : first_log_radius_(std::log(sphere.r_c) - 12), cubics_(static_cast<std::size_t>(14 * kKnotsPerEFold)) {
  const double gm = catalog::kGravity * sphere.mass;
  const auto knot = [&](std::size_t i) {
    const double r = std::exp(first_log_radius_ + static_cast<double>(i) / kKnotsPerEFold);
    return std::pair(gm * sphere.share_within(r), gm * sphere.share_slope(r) * r / kKnotsPerEFold);
  };
  for (std::size_t i = 0; i < cubics_.size(); ++i) {
    const auto [a, slope_a] = knot(i);
    const auto [b, slope_b] = knot(i + 1);
    cubics_[i] = {a, slope_a, 3 * (b - a) - 2 * slope_a - slope_b, 2 * (a - b) + slope_a + slope_b};
  }
}

ForceTable::ForceTable(const Potential& potential) : halo_flattening(potential.halo_flattening()) {
  const auto times_g = [](auto component) {
    component.mass *= catalog::kGravity;
    return component;
  };
  for (const Component& component : potential.components()) {
    if (const auto* disc = std::get_if<MiyamotoNagai>(&component)) discs.push_back(times_g(*disc));
    if (const auto* bulge = std::get_if<Hernquist>(&component)) bulges.push_back(times_g(*bulge));
    if (const auto* halo = std::get_if<Nfw>(&component))
      (halo_flattening == 1 ? halos : flat_halos).push_back(times_g(*halo));
    if (const auto* sphere = std::get_if<PowerLawCutoff>(&component)) profiles.emplace_back(*sphere);
    if (const auto* flat = std::get_if<Logarithmic>(&component)) logarithmic.push_back(*flat);
  }
}

}  // namespace tidalbench::galaxy
