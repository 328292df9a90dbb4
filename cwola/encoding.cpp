#include "cwola/encoding.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "cwola/hash.hpp"

namespace tidalbench::cwola {

Encoding::Encoding(const Samples& samples, std::span<const std::uint32_t> rows, const Recipe& recipe,
                   std::uint64_t key) {
  // Sums about the first row keep their digits, and give exactly zero for a constant feature.
  const float* first = samples.row(rows.front());
  std::vector<double> sums(samples.features);
  std::vector<double> squares(samples.features);
  for (const std::uint32_t row : rows) {
    for (std::size_t f = 0; f < samples.features; ++f) {
      const double offset = static_cast<double>(samples.row(row)[f]) - first[f];
      sums[f] += offset;
      squares[f] += offset * offset;
    }
  }
  const auto count = static_cast<double>(rows.size());
  for (std::size_t f = 0; f < samples.features; ++f) {
    const double variance = (squares[f] - sums[f] * sums[f] / count) / count;
    mean.push_back(static_cast<float>(first[f] + sums[f] / count));
    factor.push_back(variance > 1e-60 ? static_cast<float>(1 / std::sqrt(variance)) : 0);
  }
  if (samples.fine.empty()) return;
  x = samples.fine.front();
  y = samples.fine.back();
  // Pairs of waves a quarter of a cycle apart, on a sunflower spiral that fills a half-disc of frequencies evenly.
  key = draw(key, kForWaves);
  for (int w = 0; w < recipe.waves; ++w) {
    const int pair = w / 2;
    const double angle = std::numbers::pi * (pair / std::numbers::phi + draw_signed(key, 0));
    const double frequency = recipe.wave_frequency * std::sqrt((2.0 * pair + 1) / recipe.waves);
    along_x.push_back(static_cast<float>(frequency * std::cos(angle)));
    along_y.push_back(static_cast<float>(frequency * std::sin(angle)));
    shift.push_back(draw_signed(key, pair + 1) + (w % 2 == 0 ? 0 : 0.25F));
  }
}

Folds stratified_folds(std::span<const std::uint8_t> labels, int count, std::uint64_t key) {
  std::vector<std::uint32_t> order(labels.size());
  std::iota(order.begin(), order.end(), 0U);
  shuffle(order, key);
  Folds folds(labels.size());
  std::size_t dealt = 0;
  for (const int label : {0, 1, int{kUnlabelled}}) {
    for (const std::uint32_t row : order) {
      if (labels[row] == label) folds[row] = static_cast<std::uint8_t>(dealt++ % static_cast<std::size_t>(count));
    }
  }
  return folds;
}

Samples gaussianized(Samples samples) {
  constexpr std::size_t kSorted = 20000;
  constexpr std::size_t kKnots = 65;
  for (std::size_t f = 0; f < samples.features; ++f) {
    if (std::ranges::count(samples.fine, f) > 0) continue;
    std::vector<float> sorted;
    for (std::size_t row = 0; row < samples.size(); row += 1 + samples.size() / kSorted)
      sorted.push_back(samples.row(row)[f]);
    std::ranges::sort(sorted);
    // The values at even steps from −3.2σ to 3.2σ, with straight lines between them.
    std::array<float, kKnots> knots{};
    for (std::size_t k = 0; k < kKnots; ++k) {
      const double below = std::erfc((3.2 - 0.1 * static_cast<double>(k)) / std::numbers::sqrt2) / 2;
      knots[k] = sorted[static_cast<std::size_t>(below * static_cast<double>(sorted.size()))];
    }
#pragma omp parallel for if (samples.size() > kSorted)
    for (std::size_t i = f; i < samples.values.size(); i += samples.features) {
      float& value = samples.values[i];
      std::size_t k = knots[0] <= value ? 1 : 0;  // how many knots it has reached, by bisection without a branch
      for (std::size_t step = kKnots / 2; step > 0; step /= 2) k += knots[k + step - 1] <= value ? step : 0;
      k += knots[k] <= value ? 1 : 0;
      value = static_cast<float>(k) + (k == 0        ? 1
                                       : k == kKnots ? 0
                                                     : (value - knots[k - 1]) / (knots[k] - knots[k - 1]));
    }
  }
  return samples;
}

}  // namespace tidalbench::cwola
