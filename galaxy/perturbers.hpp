// The time-dependent parts of the Galaxy's potential: its bar, and the Large Magellanic Cloud.
#pragma once

#include <optional>

#include "galaxy/orbit.hpp"

namespace tidalbench::galaxy {

/// The quadrupole of Dehnen (2000), in the three dimensions of Monari et al. (2016). It adds no mass.
///   Φ = A cos 2(φ − φ_b) (R / r)² U(r),  U = −(r_b / r)³ beyond r_b, and (r / r_b)³ − 2 within.
struct Bar {
  /// A in (km/s)², and r_b.
  double amplitude, radius_kpc;
  /// The pattern speed in km/s/kpc, in the sense of the disc; and how far the near end is ahead of the Sun today.
  double speed, angle_deg;

  /// 2 φ_b, on axes on which the disc turns clockwise.
  [[nodiscard]] double twice_angle(double time_myr) const;
  [[nodiscard]] Eigen::Vector3d gradient(const Eigen::Vector3d& x, double time_myr) const;
};

/// Dehnen's α is the bar's radial force at R₀ = 8 kpc, relative to the host's: A = α v₀² (R₀ / r_b)³ / 3.
[[nodiscard]] Bar bar_in(const Potential& host, double alpha, double radius_kpc, double speed, double angle_deg);

/// A rigid Hernquist sphere on its way past a rigid Galaxy, which falls towards it (Gómez et al. 2015).
struct Satellite {
  Hernquist body;
  OrbitHistory orbit;

  /// The satellite's ∇Φ at `x`, minus its ∇Φ at the Galaxy's centre, since the origin is accelerated too.
  [[nodiscard]] Eigen::Vector3d gradient(const Eigen::Vector3d& x, double time_myr) const;
};

/// The LMC, traced back from where it is today. Its radius gives it 1.7e10 M☉ within 8.7 kpc (van der Marel &
/// Kallivayalil 2014), and it feels Chandrasekhar's friction (Binney & Tremaine 2008, eq. 8.7).
[[nodiscard]] Satellite lmc_in(const Potential& host, const Galactocentric& today, double mass_msun, double age_myr);

struct Perturbers {
  std::optional<Bar> bar;
  std::optional<Satellite> satellite;

  [[nodiscard]] Eigen::Vector3d gradient(const Eigen::Vector3d& x, double time_myr) const;
};

}  // namespace tidalbench::galaxy
