#include "detector/matched/slices.hpp"

#include <numeric>

#include "catalog/statistics.hpp"
#include "catalog/units.hpp"

namespace tidalbench::detector::matched {

std::vector<Slice> Slice::all_of(const Scene& scene) {
  constexpr double kUsualKms = 5;          // a stream's dispersion, and what a first guess at its orbit misses
  constexpr float kLeastOdds = 0.08F;      // stars with lower best odds say almost nothing
  constexpr float kParallaxSpread = 0.1F;  // of 1 / d, within a slice
  constexpr float kParallaxFloor = 0.02F;  // mas: Gaia's zero point
  constexpr float kLeastLog = -12;         // spares the exponential
  constexpr float kFastestKms = 560;       // across the sky: no faster star is bound
  std::vector<Slice> slices(kModuli);
#pragma omp parallel for schedule(dynamic)
  for (int i = 0; i < kModuli; ++i) {
    Slice& slice = slices[i];
    slice.modulus = kNearestModulus + i * kModulusStep;
    const auto parallax = static_cast<float>(1 / kpc_of(slice.modulus));
    slice.least_variance = static_cast<float>(std::pow(kUsualKms * parallax / catalog::kKmsPerMasYrKpc, 2));
    slice.per_kms = static_cast<float>(parallax / catalog::kKmsPerMasYrKpc);
    slice.reflex = -slice.per_kms * scene.galaxy.sun_velocity.tail<2>().cast<float>();
    const float spread = kParallaxSpread * kParallaxSpread * parallax * parallax + kParallaxFloor * kParallaxFloor;
    const auto log_seen = static_cast<float>(scene.log_seen(Sequence::all().size(), 0, slice.modulus));
    const Sequence& blend = Sequence::blend();
    for (Row number = 0; number < scene.sources.size(); ++number) {
      const Source& star = scene.sources[number];
      if (const float fastest = slice.per_kms * kFastestKms + 2 * std::sqrt(star.motion_variance());
          slice.own_motion2(star.mu_phi, star.mu_lambda) > fastest * fastest)
        continue;
      const float variance = star.parallax_variance + spread;
      const float offset = star.parallax - parallax;
      const float log_weight = blend.log_density(star.color, star.g - static_cast<float>(slice.modulus), star.blur) -
                               log_seen - offset * offset / (2 * variance);
      if (log_weight < kLeastLog) continue;
      const Likely likely{star.x,
                          star.y,
                          star.mu_phi,
                          star.mu_lambda,
                          star.motion_variance(),
                          star.rarity * std::exp(log_weight) / std::sqrt(kTwoPi * variance),
                          number};
      if (slice.best_odds(likely) > kLeastOdds) slice.stars.push_back(likely);
    }
    slice.sort(scene.radius);
  }
  return slices;
}

Slice Slice::above(float least, double radius) const {
  Slice fewer = *this;
  std::erase_if(fewer.stars, [&](const Likely& star) { return best_odds(star) < least; });
  fewer.sort(radius);
  return fewer;
}

void Slice::sort(double radius) {
  constexpr int kTilesPerRadius = 5;
  constexpr std::size_t kSample = 2000;
  tiles.clear();
  if (stars.empty()) return;
  const auto quantile = [&](float Likely::*value, double fraction) {
    std::vector<double> values;
    for (std::size_t i = 0; i < stars.size(); i += 1 + stars.size() / kSample) values.push_back(stars[i].*value);
    return static_cast<float>(catalog::quantile(values, fraction));
  };
  phi_middle_ = quantile(&Likely::mu_phi, 0.5);
  lambda_middle_ = quantile(&Likely::mu_lambda, 0.5);
  scale_ = 1 + quantile(&Likely::mu_phi, 0.8) - quantile(&Likely::mu_phi, 0.2);
  large_variance = quantile(&Likely::variance, 0.9);

  const tracks::SkyGrid grid(radius, kTilesPerRadius);
  tile_reach = static_cast<float>(grid.step() / std::numbers::sqrt2);
  const auto first_bin = [&](int i, int j) { return static_cast<std::size_t>(i * grid.side() + j) * kBins * kBins; };
  const auto bin = [&](const Likely& star) {
    return first_bin(grid.index(star.x), grid.index(star.y)) + motion_bin(star);
  };
  starts_.assign(first_bin(grid.side(), 0) + 1, 0);
  for (const Likely& star : stars) ++starts_[bin(star)];
  std::inclusive_scan(starts_.begin(), starts_.end(), starts_.begin());
  std::vector<Likely> sorted(stars.size());
  for (const Likely& star : stars) sorted[--starts_[bin(star)]] = star;
  stars = std::move(sorted);
  for (int i = 0; i < grid.side(); ++i) {
    for (int j = 0; j < grid.side(); ++j) {
      if (starts_[first_bin(i, j + 1)] > starts_[first_bin(i, j)])
        tiles.push_back({static_cast<float>(grid.place(i)), static_cast<float>(grid.place(j)), first_bin(i, j)});
    }
  }
}

}  // namespace tidalbench::detector::matched
