// A matrix with two labels, and its division into folds.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

namespace tidalbench::cwola {

struct Samples {
  std::size_t features = 0;
  /// Row by row, all finite.
  std::vector<float> values;
  /// 0 or 1.
  std::vector<std::uint8_t> labels;
  /// Marks the features in which the signal is much narrower than the data. May be empty.
  std::vector<bool> fine;

  [[nodiscard]] std::size_t size() const { return labels.size(); }
  [[nodiscard]] const float* row(std::size_t index) const { return &values[index * features]; }
};

/// The fold of each sample.
using Folds = std::vector<std::uint8_t>;

/// Deals each label's samples out at random, so that the folds' counts of either label differ by at most one.
[[nodiscard]] Folds stratified_folds(std::span<const std::uint8_t> labels, int count, std::uint64_t key);

/// A network's input is (value − mean) · factor.
struct Scaling {
  std::vector<float> mean, factor;
};

/// Gives the `rows` a mean of 0 and a standard deviation of 1, or of `fine_gain` in the fine features.
[[nodiscard]] Scaling standardize(const Samples& samples, std::span<const std::uint32_t> rows, double fine_gain = 1);

}  // namespace tidalbench::cwola
