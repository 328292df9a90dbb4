// A matrix with two labels, and its division into folds.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

namespace tidalbench::cwola {

/// The label of a sample that is scored, and that no model learns from.
inline constexpr std::uint8_t kUnlabelled = 2;

struct Samples {
  std::size_t features = 0;
  /// Row by row, all finite.
  std::vector<float> values;
  /// 0, 1 or kUnlabelled.
  std::vector<std::uint8_t> labels;
  /// Up to two features in which the signal is much narrower than the data.
  std::vector<std::size_t> fine;

  [[nodiscard]] std::size_t size() const { return labels.size(); }
  [[nodiscard]] std::size_t labelled() const { return size() - std::ranges::count(labels, kUnlabelled); }
  [[nodiscard]] const float* row(std::size_t index) const { return &values[index * features]; }
};

/// The fold of each sample.
using Folds = std::vector<std::uint8_t>;

/// Deals each label's samples out at random, so that the folds' counts of either label differ by at most one.
[[nodiscard]] Folds stratified_folds(std::span<const std::uint8_t> labels, int count, std::uint64_t key);

/// Replaces each feature but the fine ones by a nearly Gaussian function of its rank. That spreads out a narrow core
/// and pulls in long tails, and uses no label.
[[nodiscard]] Samples gaussianized(Samples samples);

}  // namespace tidalbench::cwola
