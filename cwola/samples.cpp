#include "cwola/samples.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <numeric>

#include "cwola/hash.hpp"

namespace tidalbench::cwola {

Folds stratified_folds(std::span<const std::uint8_t> labels, int count, std::uint64_t key) {
  std::vector<std::uint32_t> order(labels.size());
  std::iota(order.begin(), order.end(), 0U);
  shuffle(order, key);
  Folds folds(labels.size());
  std::size_t dealt = 0;
  for (const int label : {0, 1}) {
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
    for (std::size_t i = f; i < samples.values.size(); i += samples.features) {
      float& value = samples.values[i];
      std::size_t k = 0;
      for (const float knot : knots) k += knot <= value ? 1 : 0;
      value = static_cast<float>(k) + (k == 0        ? 1
                                       : k == kKnots ? 0
                                                     : (value - knots[k - 1]) / (knots[k] - knots[k - 1]));
    }
  }
  return samples;
}

}  // namespace tidalbench::cwola
