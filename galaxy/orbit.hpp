// One orbit at a time, with adaptive steps: the progenitor's, and the reference for the particle integrator.
#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "catalog/galactocentric.hpp"
#include "galaxy/potential.hpp"

namespace tidalbench::galaxy {

using catalog::Galactocentric;

/// An orbit that needs more steps than this, such as an orbit through a cusp, is refused with an InputError.
inline constexpr long kMaxOrbitSteps = 2'000'000;
/// The furthest in time that a user may ask an orbit for.
inline constexpr double kLongestOrbitMyr = 1e5;

/// The specific orbital energy, in (km/s)².
[[nodiscard]] inline double energy_of(const Potential& host, const Galactocentric& state) {
  return host.value(state.position) + state.velocity.squaredNorm() / 2;
}

/// The point `duration_myr` later, or earlier if it is negative: Fehlberg 7(8) at a tolerance of 1e-13.
[[nodiscard]] Galactocentric integrate_orbit(const Potential& host, const Galactocentric& start, double duration_myr);

/// Whether the orbit kept between two Galactocentric radii during the past `age_myr`.
[[nodiscard]] bool stayed_within(const Potential& host, const Galactocentric& today, double age_myr, double inner_kpc,
                                 double outer_kpc);

/// The past of an orbit, from −`age_myr` to today (t = 0), where it ends exactly on its input.
class OrbitHistory {
 public:
  OrbitHistory(const Potential& host, const Galactocentric& today, double age_myr);
  /// Any force law: minus the acceleration, in (km/s)² / kpc, of a state at a time.
  using Gradient = std::function<Eigen::Vector3d(const Galactocentric&, double time_myr)>;
  OrbitHistory(const Gradient& gradient, const Galactocentric& today, double age_myr);

  /// Cubic Hermite interpolation between points at most 0.5 Myr apart.
  [[nodiscard]] Galactocentric at(double time_myr) const;
  [[nodiscard]] Eigen::Vector3d position_at(double time_myr) const;
  [[nodiscard]] double age_myr() const { return step_myr_ * static_cast<double>(points_.size() - 1); }

 private:
  struct Point {
    Eigen::Vector3d position, velocity, acceleration;
  };
  [[nodiscard]] Eigen::Vector3d interpolate(double time_myr, Eigen::Vector3d Point::*value,
                                            Eigen::Vector3d Point::*rate) const;

  std::vector<Point> points_;
  double step_myr_;
};

struct Perturbers;

/// The cluster that sheds a stream. Its mass falls linearly from the start of its history to today.
struct Cluster {
  OrbitHistory orbit;
  double initial_mass_msun;
  double final_mass_msun;
  /// The radius of the Plummer sphere that attracts released stars; 0 for no self-gravity.
  double plummer_kpc = 0;
  /// The time-dependent forces on the cluster and its stars; null for none.
  std::shared_ptr<const Perturbers> perturbers = nullptr;

  [[nodiscard]] double mass_at(double time_myr) const {
    return final_mass_msun - (initial_mass_msun - final_mass_msun) * time_myr / orbit.age_myr();
  }
};

/// A released star at its own time, which is negative until it has been evolved.
struct Particle {
  Galactocentric state;
  double time_myr = 0;
};

/// Carries one particle to today, as tightly as `integrate_orbit`.
[[nodiscard]] Particle evolve_reference(const Potential& host, const Cluster& cluster, const Particle& particle);

}  // namespace tidalbench::galaxy
