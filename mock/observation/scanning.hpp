// Gaia's nominal scanning law, and how well it lets each direction be measured.
#pragma once

#include <Eigen/Core>

#include "mock/observation/errors.hpp"

namespace tidalbench::mock {

struct Coverage {
  /// The expected number of transits; the spin's phase is not modelled.
  double transits = 0;
  /// The errors of a five-parameter solution, for an error of 1 mas along the scan in each transit.
  double parallax = 0, pmra = 0, pmdec = 0;
  double correlation = 0;
};

class ScanningLaw {
 public:
  /// Covers the days of observation of that release.
  explicit ScanningLaw(const GaiaRelease& release);

  [[nodiscard]] Coverage at(const Eigen::Vector3d& direction) const;
  /// The law with only the days that scan a given circle, which is faster to evaluate there.
  [[nodiscard]] ScanningLaw near(const Eigen::Vector3d& direction, double radius_rad) const;
  /// The median of each figure over the sky.
  [[nodiscard]] Coverage typical() const;

 private:
  /// The spin axis at the start and the end of a day, and the direction to the Sun, on ICRS axes.
  struct Day {
    Eigen::Vector3d from, to, sun;
    double years_from_epoch;
  };

  ScanningLaw() = default;
  std::vector<Day> days_;
};

}  // namespace tidalbench::mock
