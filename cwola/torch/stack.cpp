#include "cwola/torch/stack.hpp"

#include <ATen/ops/arange.h>
#include <ATen/ops/cat.h>
#include <ATen/ops/embedding.h>

#include <map>

#include "cwola/dropout.hpp"
#include "cwola/schedule.hpp"
#include "cwola/torch/ensemble.hpp"

namespace tidalbench::cwola {
namespace {

/// The samples of every task in one table, and each network's Encoding. A row has the features, the label, and a
/// weight of 1. After each task's rows comes one for padding, with a weight of 0.
class Tables {
 public:
  Tables(std::span<const Network> networks, const std::vector<Schedule>& schedules, at::Device device)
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
    mean_ = stacked(&Encoding::mean);
    factor_ = stacked(&Encoding::factor);
    along_x_ = stacked(&Encoding::along_x);
    along_y_ = stacked(&Encoding::along_y);
    shift_ = stacked(&Encoding::shift);
  }

  /// Appends a network's rows as rows of the table, and padding up to `width`.
  void append(std::vector<std::int32_t>& all, std::size_t network, std::span<const std::uint32_t> rows,
              std::size_t width) const {
    const auto [first, padding] = spans_[network];
    for (const std::uint32_t row : rows) all.push_back(first + static_cast<std::int32_t>(row));
    all.insert(all.end(), width - rows.size(), padding);
  }

  struct Batch {
    at::Tensor inputs, labels, weights;
  };
  /// `rows` is [network, sample].
  [[nodiscard]] Batch batch(const at::Tensor& rows) const {
    const at::Tensor taken = at::embedding(values_, rows);
    Batch batch{(taken.narrow(2, 0, features_) - mean_).mul_(factor_), taken.narrow(2, features_, 1),
                taken.narrow(2, features_ + 1, 1)};
    if (shift_.size(2) == 0) return batch;
    const at::Tensor phase =
        along_x_ * batch.inputs.narrow(2, x_, 1) + along_y_ * batch.inputs.narrow(2, y_, 1) + shift_;
    batch.inputs = at::cat({batch.inputs, (phase - phase.round()).abs_().mul_(4).sub_(1)}, 2);
    return batch;
  }

 private:
  std::int64_t features_, x_, y_;
  /// For each network: its task's first row, and the row of padding.
  std::vector<std::pair<std::int32_t, std::int32_t>> spans_;
  at::Tensor values_, mean_, factor_, along_x_, along_y_, shift_;
};

/// Dropout. A device's own random numbers would depend on the stack, and hashing every unit takes ten passes over a
/// layer. So each layer has a pool of masks, and a network's samples take them in turn from a random start.
class MaskPools {
 public:
  static constexpr std::int32_t kMasks = 8192;

  MaskPools(const Recipe& recipe, std::size_t width, at::Device device)
      : turns_(at::arange(static_cast<std::int64_t>(width), at::TensorOptions(at::kInt).device(device))) {
    const std::uint32_t threshold = dropout_threshold(static_cast<float>(recipe.dropout));
    const auto kept = static_cast<float>(1 / (1 - recipe.dropout));
    for (std::size_t layer = 0; recipe.dropout > 0 && layer < recipe.hidden.size(); ++layer) {
      std::vector<float> masks(static_cast<std::size_t>(kMasks) * recipe.hidden[layer]);
      for (std::size_t i = 0; i < masks.size(); ++i)
        masks[i] = draw(draw(kForDropout, layer), i) >> 32U < threshold ? 0 : kept;
      pools_.push_back(to_device(masks, device).reshape({kMasks, -1}));
    }
  }

  [[nodiscard]] std::size_t layers() const { return pools_.size(); }
  /// `starts` is [network, layer].
  [[nodiscard]] std::vector<at::Tensor> masks(const at::Tensor& starts) const {
    std::vector<at::Tensor> masks;
    masks.reserve(pools_.size());
    for (const at::Tensor& pool : pools_)
      masks.push_back(at::embedding(pool, (starts.narrow(1, std::ssize(masks), 1) + turns_).bitwise_and_(kMasks - 1)));
    return masks;
  }

 private:
  at::Tensor turns_;
  std::vector<at::Tensor> pools_;
};

std::vector<Schedule> schedules_of(std::span<const Network> networks) {
  std::vector<Schedule> schedules;
  for (const auto& [task, job] : networks) schedules.emplace_back(*task, job);
  return schedules;
}

std::vector<Weights> weights_of(std::span<const Network> networks, std::size_t inputs) {
  std::vector<Weights> weights;
  for (const auto& [task, job] : networks) weights.push_back(initial_weights(inputs, task->recipe, job.key));
  return weights;
}

class Stack {
 public:
  Stack(std::span<const Network> networks, at::Device device, bool bf16)
      : device_(device),
        count_(std::ssize(networks)),
        width_(batch_width(*networks.front().task)),
        schedules_(schedules_of(networks)),
        tables_(networks, schedules_, device),
        pools_(networks.front().task->recipe, width_, device),
        ensemble_(weights_of(networks, schedules_.front().split.encoding.inputs()), device, bf16) {}

  /// Some steps, or else a validation. A network that has ended its epoch, or its training, waits for the others.
  /// Returns the share that is done.
  double advance() {
    if (std::ranges::any_of(schedules_, may_step)) {
      take_steps();
    } else {
      validate();
    }
    return std::ranges::min_element(schedules_, {}, &Schedule::done)->done();
  }

  std::vector<Fit> finish() {
    if (validated_) ensemble_.restore();
    std::vector<at::Tensor> parts;
    for (const at::Tensor& rows : pieces_of(&Split::test))
      parts.push_back(ensemble_.logits(tables_.batch(rows).inputs));
    const at::Tensor scores = at::cat(parts, 1).sigmoid().cpu().contiguous();
    std::vector<Fit> fits;
    for (Schedule& schedule : schedules_) {
      const float* first = scores.data_ptr<float>() + std::ssize(fits) * scores.size(1);
      schedule.fit.scores.assign(first, first + schedule.split.test.size());
      fits.push_back(std::move(schedule.fit));
    }
    return fits;
  }

 private:
  static bool may_step(const Schedule& schedule) { return !schedule.finished() && !schedule.awaits_validation(); }

  void take_steps() {
    constexpr std::int64_t kMostSteps = 100;
    constexpr std::size_t kMostRows = 1U << 24U;
    std::vector<std::int32_t> rows, starts;
    std::vector<float> rates;
    std::int64_t steps = 0;
    for (; steps < kMostSteps && rows.size() < kMostRows && std::ranges::any_of(schedules_, may_step); ++steps) {
      for (std::size_t n = 0; n < schedules_.size(); ++n) {
        const Schedule::Step step = may_step(schedules_[n]) ? schedules_[n].next() : Schedule::Step{};
        tables_.append(rows, n, step.rows, width_);
        rates.push_back(static_cast<float>(step.rate));
        for (std::size_t layer = 0; layer < pools_.layers(); ++layer)
          starts.push_back(static_cast<std::int32_t>(draw(step.dropout_key, layer) % MaskPools::kMasks));
      }
    }
    const at::Tensor all_rows = to_device(rows, device_).reshape({steps, count_, -1});
    const at::Tensor all_rates = to_device(rates, device_).reshape({steps, count_, 1});
    const at::Tensor all_starts =
        to_device(starts, device_).reshape({steps, count_, static_cast<std::int64_t>(pools_.layers())});
    for (std::int64_t step = 0; step < steps; ++step) {
      const auto [inputs, labels, weights] = tables_.batch(all_rows[step]);
      const at::Tensor logits = ensemble_.logits(inputs, pools_.masks(all_starts[step]));
      ensemble_.backward(logits.sigmoid().sub_(labels).mul_(weights).div_(weights.sum(1, true).clamp_min_(1)));
      ensemble_.update(all_rates[step]);
    }
  }

  /// One part of each network's rows, as [network, sample], in pieces no larger than a step's.
  [[nodiscard]] std::vector<at::Tensor> pieces_of(std::vector<std::uint32_t> Split::*part) const {
    constexpr std::size_t kSmallestPiece = 2048;
    std::size_t longest = 1;
    for (const Schedule& schedule : schedules_) longest = std::max(longest, (schedule.split.*part).size());
    std::vector<std::int32_t> rows;
    for (std::size_t n = 0; n < schedules_.size(); ++n) tables_.append(rows, n, schedules_[n].split.*part, longest);
    return to_device(rows, device_)
        .reshape({count_, -1})
        .split(static_cast<std::int64_t>(std::max(width_, kSmallestPiece)), 1);
  }

  void validate() {
    std::vector<at::Tensor> sums;
    for (const at::Tensor& rows : pieces_of(&Split::validation)) {
      const auto [inputs, labels, weights] = tables_.batch(rows);
      sums.push_back((losses_of(ensemble_.logits(inputs), labels) * weights).sum(1));
    }
    const at::Tensor losses = at::cat(sums, 1).sum(1).cpu();
    std::vector<std::uint8_t> best;
    for (Schedule& schedule : schedules_) {
      const double loss = losses.data_ptr<float>()[best.size()] / static_cast<double>(schedule.split.validation.size());
      best.push_back(schedule.awaits_validation() && schedule.validate(loss) ? 1 : 0);
    }
    ensemble_.save(to_device(best, device_).to(at::kBool));
    validated_ = true;
  }

  at::Device device_;
  std::int64_t count_;
  std::size_t width_;
  std::vector<Schedule> schedules_;
  Tables tables_;
  MaskPools pools_;
  Ensemble ensemble_;
  bool validated_ = false;
};

}  // namespace

std::vector<Fit> train_stack(std::span<const Network> networks, c10::Device device, bool bf16,
                             const Progress& progress) {
  Stack stack(networks, device, bf16);
  for (double done = stack.advance(); done < 1; done = stack.advance()) progress(done);
  return stack.finish();
}

}  // namespace tidalbench::cwola
