// Static, axisymmetric Galactic potentials as sums of analytic components.
#pragma once

#include <Eigen/Core>
#include <map>
#include <string>
#include <variant>
#include <vector>

namespace tidalbench::galaxy {

/// Φ = −G m / √(R² + (a + √(z² + b²))²). With a = 0 it is a Plummer sphere.
struct MiyamotoNagai {
  double mass, a, b;
};

/// Φ = −G m / (r + c).
struct Hernquist {
  double mass, c;
};

/// Φ = −G m ln(1 + r / r_s) / r, where m is the scale mass 4π ρ₀ r_s³ and not a virial mass.
struct Nfw {
  double mass, r_s;
};

/// ρ ∝ r^−α exp(−r² / r_c²) with total mass m, for 0 ≤ α < 2.
struct PowerLawCutoff {
  double mass, alpha, r_c;

  /// The share of the mass within r: P((3 − α) / 2, r² / r_c²).
  [[nodiscard]] double share_within(double r) const;
  /// The derivative of `share_within` with respect to r.
  [[nodiscard]] double share_slope(double r) const;
};

/// Φ = ½ v_c² ln(r_h² + R² + z² / q²).
struct Logarithmic {
  double v_c, r_h, q;
};

using Component = std::variant<MiyamotoNagai, Hernquist, Nfw, PowerLawCutoff, Logarithmic>;

/// A component from its type in a settings file and its parameters. Throws InputError for a wrong or missing parameter.
[[nodiscard]] Component make_component(const std::string& type, std::map<std::string, double> parameters);

/// Positions are in kpc and Φ in (km/s)².
class Potential {
 public:
  explicit Potential(std::vector<Component> components) : components_(std::move(components)) {}
  /// "mw-v1" and "mw-v2" (gala's MilkyWayPotential), or "mw2014" (galpy's MWPotential2014).
  [[nodiscard]] static Potential named(const std::string& name);

  /// A copy with each NFW halo's mass multiplied by `mass_factor`, and its Φ flattened to Φ(x, y, z / q) as in gala.
  [[nodiscard]] Potential with_halo(double mass_factor, double q) const;
  [[nodiscard]] double halo_flattening() const { return halo_flattening_; }

  [[nodiscard]] double value(const Eigen::Vector3d& x) const;
  [[nodiscard]] Eigen::Vector3d gradient(const Eigen::Vector3d& x) const;
  [[nodiscard]] Eigen::Matrix3d hessian(const Eigen::Vector3d& x) const;
  /// In the plane z = 0.
  [[nodiscard]] double circular_speed_kms(double radius_kpc) const;
  [[nodiscard]] const std::vector<Component>& components() const { return components_; }

 private:
  std::vector<Component> components_;
  double halo_flattening_ = 1;
};

}  // namespace tidalbench::galaxy
