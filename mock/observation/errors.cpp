#include "mock/observation/errors.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace tidalbench::mock {
namespace {

using ErrorCurve = std::array<double, 9>;

/// From errors in mmag at magnitudes 13, 14, … 21.
ErrorCurve logarithms(ErrorCurve curve) {
  for (double& error : curve) error = std::log(1e-3 * error);
  return curve;
}

const ErrorCurve kGCurve = logarithms({0.30, 0.27, 0.363, 0.58, 0.98, 1.71, 3.14, 5.98, 12.0});
const ErrorCurve kBpCurve = logarithms({0.87, 1.10, 1.79, 3.28, 6.4, 13.4, 29.6, 62.8, 132});
const ErrorCurve kRpCurve = logarithms({0.74, 1.16, 2.20, 4.44, 9.8, 20.9, 44.8, 101.6, 156});

/// Geometric interpolation: level on the bright side, and continued for a magnitude on the faint side.
double error_at(const ErrorCurve& curve, double magnitude) {
  const double place = std::clamp(magnitude - 13, 0.0, 9.0);
  const auto i = std::min(static_cast<std::size_t>(place), curve.size() - 2);
  return std::exp(curve[i] + (curve[i + 1] - curve[i]) * (place - static_cast<double>(i)));
}

/// The medians of real DR3 stars, scaled to the 42 transits of a typical direction. DR2's agree with them.
constexpr double kTypicalTransits = 42;
const ErrorCurve kMeasuredG = logarithms({0.23, 0.21, 0.31, 0.46, 0.77, 1.28, 2.4, 5.0, 10.8});
const ErrorCurve kMeasuredBp = logarithms({0.71, 0.87, 1.4, 2.45, 5.2, 12, 26.5, 60, 134});
const ErrorCurve kMeasuredRp = logarithms({0.65, 1.0, 1.7, 3.6, 8.0, 18.8, 42, 102, 250});
/// In µas: the real stars' errors in proper motion, divided by the scanning law's result for a unit along-scan error.
const ErrorCurve kAlongScan = logarithms({39, 58, 85, 131, 219, 390, 745, 1600, 5100});

}  // namespace

Errors typical_errors(const GaiaRelease& release, const Magnitudes& apparent) {
  const double z = std::exp(0.4 * std::numbers::ln10 * (std::max(apparent.g, 13.0) - 15));
  const double parallax = 1e-3 * release.parallax * std::sqrt(40 + 800 * z + 30 * z * z);
  const double bp = error_at(kBpCurve, apparent.bp);
  const double rp = error_at(kRpCurve, apparent.rp);
  return {.parallax = parallax,
          .pmra = release.pmra * parallax,
          .pmdec = release.pmdec * parallax,
          .g = release.g * error_at(kGCurve, apparent.g),
          .color = release.bp_rp * std::sqrt(bp * bp + rp * rp)};
}

Errors errors_of_one_transit(const Magnitudes& apparent) {
  constexpr double kFaintestBp = 21.6;  // Gaia drops the transits that are fainter, so the mean stalls here
  constexpr double kParallaxFactor = 0.95;
  const double along_scan = error_at(kAlongScan, apparent.g);
  const double bp = error_at(kMeasuredBp, std::min(apparent.bp, kFaintestBp));
  const double rp = error_at(kMeasuredRp, apparent.rp);
  return {.parallax = kParallaxFactor * along_scan,
          .pmra = along_scan,
          .pmdec = along_scan,
          .g = std::sqrt(kTypicalTransits) * error_at(kMeasuredG, apparent.g),
          .color = std::sqrt(kTypicalTransits * (bp * bp + rp * rp))};
}

}  // namespace tidalbench::mock
