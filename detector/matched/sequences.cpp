#include "detector/matched/sequences.hpp"

#include "galaxy/population.hpp"

namespace tidalbench::detector::matched {
namespace {

using tracks::Grid;

constexpr double kYoungestGyr = 9, kRichestInBlend = -1;
/// σ in M: from a stream's depth and its binaries; and for the blend, from the steps in distance too.
constexpr double kDepth = 0.08, kBlendDepth = 0.2;

Grid stars_of(const galaxy::Isochrone& isochrone) {
  const galaxy::Population population(isochrone);
  Grid stars = Grid::Zero(Sequence::kColors, Sequence::kMagnitudes);
  population.for_each_piece([&](const galaxy::Magnitudes& star, double count) {
    const double column = (star.g - Sequence::kBrightest) / Sequence::kGStep;
    const double row = (star.bp - star.rp - Sequence::kBluest) / Sequence::kColorStep;
    if (column < Sequence::kMagnitudes && row < Sequence::kColors)
      tracks::GridPlace(stars, static_cast<float>(row), static_cast<float>(column)).add(stars, count);
  });
  return stars;
}

const Grid& metal_poor_stars() {
  static const Grid kMean = [] {
    Grid sum = Grid::Zero(Sequence::kColors, Sequence::kMagnitudes);
    double count = 0;
    for (const galaxy::Isochrone& isochrone : galaxy::builtin_isochrones()) {
      if (isochrone.age_gyr < kYoungestGyr || isochrone.feh > kRichestInBlend) continue;
      sum += stars_of(isochrone);
      ++count;
    }
    return Grid(sum / count);
  }();
  return kMean;
}

}  // namespace

Sequence::Sequence(const Grid& stars, const Grid& others, double depth_mag) {
  // Real stars stray from any isochrone: binaries, blends, and a horizontal branch of another colour.
  constexpr double kStrayShare = 0.05, kStrayColor = 0.07, kStrayMag = 0.3;
  constexpr double kLeastDensity = 1e-8;
  for (std::size_t i = 0; i < kColorBlurs.size(); ++i) {
    const Grid density =
        (1 - kStrayShare) * tracks::smoothed(stars, kColorBlurs[i] / kColorStep, depth_mag / kGStep) +
        kStrayShare * tracks::smoothed(others, (kColorBlurs[i] + kStrayColor) / kColorStep, kStrayMag / kGStep);
    logs_.middleCols(static_cast<Eigen::Index>(i) * kMagnitudes, kMagnitudes) =
        (density / (kColorStep * kGStep) + kLeastDensity).log().cast<float>();
    if (i == 0) counts_ = density.colwise().sum() / kGStep + kLeastDensity;
  }
}

const std::vector<Sequence>& Sequence::all() {
  static const std::vector<Sequence> kAll = [] {
    std::vector<Sequence> sequences;
    for (const galaxy::Isochrone& isochrone : galaxy::builtin_isochrones()) {
      if (isochrone.age_gyr < kYoungestGyr) continue;
      sequences.push_back({stars_of(isochrone), metal_poor_stars(), kDepth});
      sequences.back().feh = isochrone.feh;
      sequences.back().age_gyr = isochrone.age_gyr;
    }
    return sequences;
  }();
  return kAll;
}

const Sequence& Sequence::blend() {
  static const Sequence kBlend(metal_poor_stars(), metal_poor_stars(), kBlendDepth);
  return kBlend;
}

}  // namespace tidalbench::detector::matched
