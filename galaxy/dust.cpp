#include "galaxy/dust.hpp"

#include <algorithm>

#include "galaxy/extinction.hpp"

namespace tidalbench::galaxy {
namespace {

/// The octaves of ln E(B−V) at E(B−V) = 0.05. The first two match the σ and the correlation length of the real map's
/// residuals from the smooth fit. The third is finer than that map, and continues its spectrum.
constexpr std::array<catalog::SkyNoise::Octave, 3> kClouds{{{1.7, 0.14}, {0.8, 0.11}, {0.4, 0.085}}};

/// The coefficients of 1, x, x², x³, A, A², A³, x A, A x² and x A².
using ExtinctionLaw = std::array<double, 10>;
constexpr ExtinctionLaw kLawG{0.99597,    -0.159726,    0.0122381, 0.000907266,  -0.037716,
                              0.00151347, -2.52365e-05, 0.0114523, -0.000936915, -0.000260297};
constexpr ExtinctionLaw kLawBp{1.15363,     -0.0814013,   -0.036013,  0.0192144,    -0.0223975,
                               0.000840563, -1.31018e-05, 0.00660124, -0.000882248, -0.000111216};
constexpr ExtinctionLaw kLawRp{0.663208,   -0.0179847,  0.000493769,  -0.00267994, -0.00651422,
                               3.3018e-05, 1.57894e-06, -7.98009e-05, 0.00025568,  1.10477e-05};

}  // namespace

double smooth_reddening(const Eigen::Vector3d& direction) {
  static const std::vector<float> kTenLogs{
#include "galaxy/builtin_dust.inc"
  };
  static const catalog::Pixels kNodes(kTenLogs.size(), catalog::MapFrame::kGalactic, false);
  return std::exp(kNodes.interpolate(kTenLogs, direction) / 10);
}

CloudyDust::CloudyDust(catalog::Seed seed) : clouds_({seed, catalog::Stage::kDust}, kClouds) {}

double CloudyDust::reddening(const Eigen::Vector3d& direction) const {
  const double smooth = smooth_reddening(direction);
  // Thicker dust is clumpier: the real map's σ goes as the fourth root, between these reddenings.
  const double clumpiness = std::sqrt(std::sqrt(std::clamp(smooth, 0.03, 0.4) / 0.05));
  return smooth * std::exp(clumpiness * clouds_.at(direction));
}

double share_of_dust(double sin_latitude, double distance_kpc, double height_kpc) {
  constexpr double kLongestColumnKpc = 4;
  return 1 - std::exp(-distance_kpc * std::max(std::abs(sin_latitude) / height_kpc, 1 / kLongestColumnKpc));
}

Magnitudes reddened(const Magnitudes& star, double reddening) {
  constexpr double kTotalToSelective = 3.1;
  const double at_550nm = kTotalToSelective * reddening;
  // The range of the fit.
  const double x = std::clamp(star.bp - star.rp, -0.06, 2.5);
  const double a = std::min(at_550nm, 20.0);
  const auto extinction = [&](const ExtinctionLaw& k) {
    return at_550nm * (k[0] + x * (k[1] + x * (k[2] + x * k[3])) + a * (k[4] + a * (k[5] + a * k[6])) +
                       x * a * (k[7] + x * k[8] + a * k[9]));
  };
  return {star.g + extinction(kLawG), star.bp + extinction(kLawBp), star.rp + extinction(kLawRp)};
}

}  // namespace tidalbench::galaxy
