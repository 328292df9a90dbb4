// Gaia's nominal scanning law, and how well it lets each direction be measured.
#pragma once

#include <Eigen/Core>

#include "mock/observation/errors.hpp"

namespace tidalbench::mock {

struct Coverage {
  /// The expected number; the spin's phase is not followed.
  double transits = 0;
  /// The errors of a five-parameter solution, for an error of 1 mas along the scan in each transit.
  double parallax = 0, pmra = 0, pmdec = 0;
  double correlation = 0;
};

class ScanningLaw {
 public:
  /// Over the days of that release.
  explicit ScanningLaw(const GaiaRelease& release);

  [[nodiscard]] Coverage at(const Eigen::Vector3d& direction) const;
  /// Only the days that matter within a circle, which is quicker to ask.
  [[nodiscard]] ScanningLaw near(const Eigen::Vector3d& direction, double radius_rad) const;
  /// The median of each figure over the sky.
  [[nodiscard]] Coverage typical() const;

 private:
  /// The spin axis at its start and its end, and the Sun, on ICRS axes.
  struct Day {
    Eigen::Vector3d from, to, sun;
    double years_from_epoch;
  };

  ScanningLaw() = default;
  std::vector<Day> days_;
};

}  // namespace tidalbench::mock
