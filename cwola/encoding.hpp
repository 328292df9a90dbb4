// From a sample's features to a network's inputs.
#pragma once

#include <cmath>

#include "cwola/recipe.hpp"
#include "cwola/samples.hpp"

namespace tidalbench::cwola {

/// The standardised features, then triangle waves across the fine ones. A ReLU network is slow to learn anything
/// narrow from plain coordinates; periodic inputs put it within reach of the first layer (Tancik et al. 2020).
struct Encoding {
  /// Passes `features` values through unchanged.
  explicit Encoding(std::size_t features) : mean(features, 0), factor(features, 1) {}
  /// Gives the `rows` a mean of 0 and a standard deviation of 1. `key` turns the waves and shifts them.
  Encoding(const Samples& samples, std::span<const std::uint32_t> rows, const Recipe& recipe, std::uint64_t key);

  std::vector<float> mean, factor;
  /// The two features that the waves run across.
  std::size_t x = 0, y = 0;
  /// For each wave, in cycles: the phase is along_x · x + along_y · y + shift, with x and y standardised.
  std::vector<float> along_x, along_y, shift;

  [[nodiscard]] std::size_t inputs() const { return mean.size() + shift.size(); }

  void apply(const float* values, float* inputs) const {
    const std::size_t features = mean.size();
    for (std::size_t f = 0; f < features; ++f) inputs[f] = (values[f] - mean[f]) * factor[f];
    const float u = inputs[x];
    const float v = inputs[y];
    const std::size_t waves = shift.size();
#pragma omp simd
    for (std::size_t w = 0; w < waves; ++w) {
      constexpr float kRounder = 0x1.8p23F;  // adding it drops the fraction
      const float phase = along_x[w] * u + along_y[w] * v + shift[w];
      inputs[features + w] = 4 * std::abs(phase - ((phase + kRounder) - kRounder)) - 1;
    }
  }
};

}  // namespace tidalbench::cwola
