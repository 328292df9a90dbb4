#include "cwola/torch/tables.hpp"

#include <ATen/ops/cat.h>
#include <ATen/ops/embedding.h>

#include <map>

namespace tidalbench::cwola {

Tables::Tables(std::span<const Network> networks, const std::vector<Schedule>& schedules, at::Device device)
    : features_(static_cast<std::int64_t>(networks.front().task->samples.features)),
      x_(static_cast<std::int64_t>(schedules.front().split.encoding.x)),
      y_(static_cast<std::int64_t>(schedules.front().split.encoding.y)) {
  std::vector<float> values;
  std::map<const Task*, std::int32_t> firsts;
  for (const Network& network : networks) {
    const Samples& samples = network.task->samples;
    const auto rows = static_cast<std::size_t>(std::ssize(values) / (features_ + 2));
    const auto [first, is_new] = firsts.try_emplace(network.task, static_cast<std::int32_t>(rows));
    if (is_new && rows + samples.size() >= INT32_MAX) throw std::bad_alloc();
    for (std::size_t row = 0; is_new && row <= samples.size(); ++row) {
      const std::size_t own = row % samples.size();
      values.insert(values.end(), samples.row(own), samples.row(own) + features_);
      values.insert(values.end(), {static_cast<float>(samples.labels[own]), own == row ? 1.0F : 0.0F});
    }
    spans_.emplace_back(first->second, first->second + static_cast<std::int32_t>(samples.size()));
  }
  values_ = to_device(values, device).reshape({-1, features_ + 2});
  const auto stacked = [&](std::vector<float> Encoding::*part) {
    std::vector<float> all;
    for (const Schedule& schedule : schedules)
      std::ranges::copy(schedule.split.encoding.*part, std::back_inserter(all));
    return to_device(all, device).reshape({std::ssize(schedules), 1, std::ssize(all) / std::ssize(schedules)});
  };
  selected_ = all_ = {stacked(&Encoding::mean), stacked(&Encoding::factor), stacked(&Encoding::along_x),
                      stacked(&Encoding::along_y), stacked(&Encoding::shift)};
}

void Tables::write(std::size_t network, std::span<const std::uint32_t> rows, std::span<std::int32_t> to) const {
  const auto [first, padding] = spans_[network];
  for (std::size_t i = 0; i < rows.size(); ++i) to[i] = first + static_cast<std::int32_t>(rows[i]);
  std::ranges::fill(to.subspan(rows.size()), padding);
}

void Tables::select(const at::Tensor& numbers) {
  const int parts = all_[kShift].size(2) == 0 ? kAlongX : kParts;
  for (int part = 0; part < parts; ++part) selected_[part] = all_[part].index_select(0, numbers);
}

Tables::Batch Tables::batch(const at::Tensor& rows) const {
  const auto& [mean, factor, along_x, along_y, shift] = selected_;
  const at::Tensor taken = at::embedding(values_, rows);
  Batch batch{(taken.narrow(2, 0, features_) - mean).mul_(factor), taken.narrow(2, features_, 1),
              taken.narrow(2, features_ + 1, 1)};
  if (shift.size(2) == 0) return batch;
  const at::Tensor phase = along_x * batch.inputs.narrow(2, x_, 1) + along_y * batch.inputs.narrow(2, y_, 1) + shift;
  batch.inputs = at::cat({batch.inputs, (phase - phase.round()).abs_().mul_(4).sub_(1)}, 2);
  return batch;
}

}  // namespace tidalbench::cwola
