// Gaia's errors against magnitude.
#pragma once

#include "galaxy/isochrone.hpp"
#include "mock/observation/releases.hpp"

namespace tidalbench::mock {

using namespace galaxy;

/// One standard deviation, in mas, mas/yr and mag.
struct Errors {
  double parallax = 0, pmra = 0, pmdec = 0;
  /// The correlation between the errors in pmra and pmdec.
  double correlation = 0;
  double g = 0, color = 0;
  /// Not a σ: what is added to the parallax, pmra and pmdec of every star nearby.
  double parallax_bias = 0, pmra_bias = 0, pmdec_bias = 0;
};

/// Averaged over the sky, as in PyGaia and ESA's science-performance pages:
/// σ_ϖ = T √(40 + 800 z + 30 z²) µas with z = 10^(0.4 (max(G, 13) − 15)); proper motions in proportion.
/// Photometric errors follow Riello et al. (2021), each band at its own magnitude.
[[nodiscard]] Errors typical_errors(const GaiaRelease& release, const Magnitudes& apparent);

/// The errors of a single transit, calibrated on real stars. The astrometric errors are along the scan, in mas, and a
/// `Coverage` turns them into the errors of a solution. The photometric errors fall as 1 / √transits.
[[nodiscard]] Errors errors_of_one_transit(const Magnitudes& apparent);

}  // namespace tidalbench::mock
