// The samples of a stack on its device, and each network's Encoding.
#pragma once

#include "cwola/schedule.hpp"
#include "cwola/torch/ensemble.hpp"
#include "cwola/torch/queue.hpp"

namespace tidalbench::cwola {

/// The samples of every task are in one table. A row has the features, the label, and a weight of 1. After each task's
/// rows comes one for padding, with a weight of 0.
class Tables {
 public:
  Tables(std::span<const Network> networks, const std::vector<Schedule>& schedules, at::Device device);

  /// Writes a network's rows as rows of the table, and fills the rest of `to` with padding.
  void write(std::size_t network, std::span<const std::uint32_t> rows, std::span<std::int32_t> to) const;
  /// From here on, `batch` is for the networks of these numbers.
  void select(const at::Tensor& numbers);

  struct Batch {
    at::Tensor inputs, labels, weights;
  };
  /// `rows` is [network, sample].
  [[nodiscard]] Batch batch(const at::Tensor& rows) const;

 private:
  enum Part { kMean, kFactor, kAlongX, kAlongY, kShift, kParts };

  std::int64_t features_, x_, y_;
  /// For each network: its task's first row, and the row of padding.
  std::vector<std::pair<std::int32_t, std::int32_t>> spans_;
  at::Tensor values_;
  /// [network, 1, feature or wave].
  std::array<at::Tensor, kParts> all_, selected_;
};

}  // namespace tidalbench::cwola
