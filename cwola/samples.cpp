#include "cwola/samples.hpp"

#include <cmath>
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

Scaling standardize(const Samples& samples, std::span<const std::uint32_t> rows, double fine_gain) {
  Scaling scaling;
  const auto count = static_cast<double>(rows.size());
  for (std::size_t f = 0; f < samples.features; ++f) {
    // Sums about the first value keep their digits, and give exactly zero for a constant feature.
    const double first = samples.row(rows.front())[f];
    double sum = 0;
    double squares = 0;
    for (const std::uint32_t row : rows) {
      const double offset = samples.row(row)[f] - first;
      sum += offset;
      squares += offset * offset;
    }
    const double variance = (squares - sum * sum / count) / count;
    const double gain = f < samples.fine.size() && samples.fine[f] ? fine_gain : 1;
    scaling.mean.push_back(static_cast<float>(first + sum / count));
    scaling.factor.push_back(variance > 1e-60 ? static_cast<float>(gain / std::sqrt(variance)) : 0);
  }
  return scaling;
}

}  // namespace tidalbench::cwola
