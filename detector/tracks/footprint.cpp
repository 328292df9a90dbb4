#include "detector/tracks/footprint.hpp"

#include <numbers>

#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::tracks {
namespace {

Grid counts_on(const SkyGrid& grid, const Stars& stars) {
  return summed(stars, grid.zeros(),
                [&](Grid& counts, const Star& star) { ++counts(grid.index(star.x), grid.index(star.y)); });
}

/// ψ = −∂ ln f(colour | G) / ∂ colour, the score of a shift in colour, with a mean of 0 at each G.
class ColorScores {
 public:
  explicit ColorScores(const Stars& stars) {
    constexpr double kPriorStars = 3;  // in each node, so that no rare colour has a wild score
    const Grid counts =
        smoothed(summed(stars, scores_, [&](Grid& sums, const Star& star) { place(star).add(sums, 1); }), 1, 0.5);
    const Grid logs = (counts + kPriorStars).log();
    scores_.middleRows(1, kDistant) = (logs.topRows(kDistant) - logs.middleRows(2, kDistant)) / (2 * kStep);
    scores_.rowwise() -= (scores_ * counts).colwise().sum() / (counts.colwise().sum() + kPriorStars);
  }

  [[nodiscard]] double of(const Star& star) const { return place(star).read(scores_); }

 private:
  static constexpr float kBluest = -0.2F, kStep = 0.03F, kBrightest = 13, kGStep = 0.5F;
  /// Redder than this node, at BP−RP = 1.6, are dwarfs that may lie in front of the dust.
  static constexpr int kDistant = 60;

  [[nodiscard]] GridPlace place(const Star& star) const {
    return {scores_, (star.color - kBluest) / kStep, (star.g - kBrightest) / kGStep};
  }

  Grid scores_ = Grid::Zero(kDistant + 10, 18);
};

}  // namespace

Footprint::Footprint(const Stars& stars, double radius) : grid(radius, 1) {
  constexpr int kFinest = 60, kCoarsest = 4;  // pixels to the radius
  constexpr double kLeastStars = 12;          // in a pixel, so that an empty one is outside
  Grid counts;
  for (int pixels = kFinest; pixels >= kCoarsest; pixels = 3 * pixels / 4) {
    grid = SkyGrid(radius, pixels);
    counts = counts_on(grid, stars);
    if (counts.sum() >= kLeastStars * static_cast<double>((counts > 0).count())) break;
  }
  cover = (counts > 0).cast<double>();
  for (int i = 1; i + 1 < grid.side(); ++i) {
    for (int j = 1; j + 1 < grid.side(); ++j) {
      const auto around = counts.block<3, 3>(i - 1, j - 1);
      if (counts(i, j) > 0 && around.minCoeff() == 0)
        cover(i, j) = std::min(1.0, counts(i, j) * around.sum() / around.square().sum());
    }
  }
}

/// Each step of Fisher scoring gives the shift Σ ψ / Σ ψ² at each place, less its mean over a few degrees, which is the
/// field's own gradient. A Wiener filter keeps the part that stands out from its noise, 1 / Σ ψ², so a clear sky is
/// left as it is.
void level_dust(Stars& stars, double radius) {
  constexpr int kPixels = 48, kSteps = 3;
  constexpr double kFine = 1, kBroad = 8;  // σ of the two kernels, in pixels
  constexpr double kMostShift = 0.15;      // in one step: the blue edge is no wider
  constexpr float kDimming = 2;            // A_G / E(BP−RP)
  const SkyGrid grid(radius, kPixels);
  const Grid counts = counts_on(grid, stars);
  for (int step = 0; step < kSteps; ++step) {
    const ColorScores scores(stars);
    const int side = grid.side();
    const Grid both = summed(stars, Grid::Zero(side, 2 * std::ptrdiff_t{side}), [&](Grid& part, const Star& star) {
      const double score = scores.of(star);
      part(grid.index(star.x), grid.index(star.y)) += score;
      part(grid.index(star.x), grid.index(star.y) + side) += score * score;
    });
    const Grid sums = both.leftCols(side), squares = both.rightCols(side);
    const auto broadly = [](const Grid& values) { return smoothed(values, kBroad, kBroad); };
    const Grid broad = broadly(squares) + 1;
    // Behind a cloud few stars are left at the blue edge, and their own Σ ψ² would make the step too long.
    const Grid fine =
        smoothed(squares, kFine, kFine).max(smoothed(counts, kFine, kFine) * broad / (broadly(counts) + 1)) + 1;
    const Grid shift = smoothed(sums - squares * broadly(sums) / broad, kFine, kFine) / fine;
    const Grid noise = 1 / (4 * std::numbers::pi * kFine * kFine * fine);
    const Grid signal = (broadly(squares * (shift.square() - noise)) / broad).max(0);
    const Grid kept = (shift * signal / (signal + noise)).max(-kMostShift).min(kMostShift);
    for_each_place(stars.size(), [&](std::size_t i) {
      Star& star = stars[i];
      const auto reddening = static_cast<float>(grid.between(kept, star.x, star.y).read(kept));
      star.color -= reddening;
      star.g -= kDimming * reddening;
    });
  }
}

}  // namespace tidalbench::detector::tracks
