#include "mock/observation/errors.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

namespace tidalbench::mock {
namespace {

struct ReleaseScale {
  double parallax, pmra, pmdec;
  /// √(N₀ / N), for N observations where the table below has N₀ = 200 in G and 20 in BP and RP.
  double g, bp_rp;
};

// PyGaia has no DR2 today: its astrometry is from PyGaia's history, and its photometry is the table at N₀, which is
// what real DR2 stars show.
constexpr std::array<ReleaseScale, 5> kReleases{{
    {0, 0, 0, 0, 0},
    {1.24, 1.58, 1.37, 1, 1},
    {1, 1.03, 0.89, 0.755, 0.707},
    {0.749, 0.58, 0.50, 0.568, 0.535},
    {0.527, 0.29, 0.25, 0.402, 0.378},
}};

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

}  // namespace

Errors typical_errors(DataRelease release, const Magnitudes& apparent) {
  const ReleaseScale& scale = kReleases[static_cast<std::size_t>(release)];
  const double z = std::exp(0.4 * std::numbers::ln10 * (std::max(apparent.g, 13.0) - 15));
  const double parallax = 1e-3 * scale.parallax * std::sqrt(40 + 800 * z + 30 * z * z);
  const double bp = error_at(kBpCurve, apparent.bp);
  const double rp = error_at(kRpCurve, apparent.rp);
  return {.parallax = parallax,
          .pmra = scale.pmra * parallax,
          .pmdec = scale.pmdec * parallax,
          .g = scale.g * error_at(kGCurve, apparent.g),
          .color = scale.bp_rp * std::sqrt(bp * bp + rp * rp)};
}

}  // namespace tidalbench::mock
