#include "cwola/torch/stack.hpp"

#include <ATen/ops/cat.h>

#include <numeric>

#include "cwola/dropout.hpp"
#include "cwola/torch/tables.hpp"

namespace tidalbench::cwola {
namespace {

/// Dropout. A device's own random numbers would depend on the stack, and hashing every unit takes ten passes over a
/// layer. So each layer has a pool of masks, and a step takes a run of them from a random start. All networks share the
/// run, which stays in the device's cache; each has its own samples under it.
class MaskPools {
 public:
  MaskPools(const Recipe& recipe, std::size_t width, at::Device device, at::ScalarType type)
      : width_(static_cast<std::int64_t>(width)), boost_(1 / (1 - recipe.dropout)) {
    const std::uint32_t threshold = dropout_threshold(static_cast<float>(recipe.dropout));
    for (std::size_t layer = 0; recipe.dropout > 0 && layer < recipe.hidden.size(); ++layer) {
      std::vector<float> ceilings((kStarts + width) * recipe.hidden[layer]);
      for (std::size_t i = 0; i < ceilings.size(); ++i)
        ceilings[i] = draw(draw(kForDropout, layer), i) >> 32U < threshold ? 0 : INFINITY;
      pools_.push_back(to_device(ceilings, device).to(type).reshape({-1, recipe.hidden[layer]}));
    }
  }

  [[nodiscard]] Ensemble::Dropout masks(std::uint64_t key) const {
    Ensemble::Dropout dropout{{}, boost_};
    for (const at::Tensor& pool : pools_) {
      const auto start = static_cast<std::int64_t>(draw(key, dropout.ceilings.size()) % kStarts);
      dropout.ceilings.push_back(pool.narrow(0, start, width_));
    }
    return dropout;
  }

 private:
  static constexpr std::size_t kStarts = 8192;
  std::int64_t width_;
  double boost_;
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

/// A device works through what it has been given while the host goes on. So the host shuffles and packs the next steps
/// before it waits for a validation. A network that has ended its epoch waits for the others; one that has stopped
/// leaves the stack.
class Stack {
 public:
  Stack(std::span<const Network> networks, at::Device device, bool bf16)
      : device_(device),
        stops_early_(networks.front().task->recipe.stops_early()),
        width_(batch_width(*networks.front().task)),
        schedules_(schedules_of(networks)),
        tables_(networks, schedules_, device),
        ensemble_(weights_of(networks, schedules_.front().split.encoding.inputs()), device, bf16),
        pools_(networks.front().task->recipe, width_, device, ensemble_.hidden_type()),
        live_(all_numbers()),
        validation_rows_(rows_of(&Split::validation)),
        next_(plan()) {}

  /// Some steps, and a validation if they end an epoch. Returns the share that is done.
  double advance() {
    take_steps();
    const at::Tensor losses = next_.ends_epoch ? validation_losses() : at::Tensor();
    next_ = plan();
    if (losses.defined()) validate(losses.cpu());
    drop_finished();
    double done = live_.empty() ? 1 : std::nextafter(1.0, 0);
    for (const std::int64_t number : live_) done = std::min(done, schedules_[number].done());
    return done;
  }

  std::vector<Fit> finish() {
    ensemble_.restore();
    tables_.select(to_device(all_numbers(), device_));
    std::vector<at::Tensor> parts;
    for (const at::Tensor& rows : pieces_of(rows_of(&Split::test)))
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
  /// Some steps of the live networks.
  struct Plan {
    /// [network, step, sample] and [network, step, 1].
    at::Tensor rows, rates;
    /// How many of them each network takes.
    std::vector<long> steps;
    /// Of the first step. It counts the epoch, and the steps within it, which are the same in any stack.
    std::uint64_t dropout_key;
    bool ends_epoch;
  };

  [[nodiscard]] std::vector<std::int64_t> all_numbers() const {
    std::vector<std::int64_t> numbers(schedules_.size());
    std::iota(numbers.begin(), numbers.end(), 0);
    return numbers;
  }

  Plan plan() {
    constexpr long kMostSteps = 100, kMostRows = 1L << 24U;
    const long count = std::ssize(live_), width = static_cast<long>(width_);
    Plan plan{.dropout_key = dropout_key_};
    for (const std::int64_t number : live_) plan.steps.push_back(schedules_[number].steps_until(epoch_));
    const long left = std::ranges::max(plan.steps);
    const long steps = std::min(left, std::clamp(kMostRows / (count * width), 1L, kMostSteps));
    std::vector<std::int32_t> rows(count * steps * width);
    std::vector<float> rates(count * steps);
#pragma omp parallel for
    for (long n = 0; n < count; ++n) {
      for (long s = 0; s < steps; ++s) {
        const Schedule::Step step = s < plan.steps[n] ? schedules_[live_[n]].next() : Schedule::Step{};
        tables_.write(live_[n], step.rows, std::span(rows).subspan((n * steps + s) * width, width));
        rates[n * steps + s] = static_cast<float>(step.rate);
      }
    }
    plan.rows = to_device(rows, at::kCPU).reshape({count, steps, width});
    plan.rates = to_device(rates, at::kCPU).reshape({count, steps, 1});
    plan.ends_epoch = stops_early_ && steps == left;
    dropout_key_ = plan.ends_epoch ? draw(kForDropout, epoch_++) : dropout_key_ + steps;
    return plan;
  }

  void take_steps() {
    const at::Tensor rows = next_.rows.to(device_), rates = next_.rates.to(device_);
    for (std::int64_t step = 0; step < rows.size(1); ++step) {
      const auto [inputs, labels, weights] = tables_.batch(rows.select(1, step));
      const at::Tensor logits = ensemble_.logits(inputs, pools_.masks(next_.dropout_key + step));
      ensemble_.backward(logits.sigmoid().sub_(labels).mul_(weights).div_(weights.sum(1, true).clamp_min_(1)));
      ensemble_.update(rates.select(1, step));
    }
  }

  /// One part of every network's rows, as [network, sample].
  [[nodiscard]] at::Tensor rows_of(std::vector<std::uint32_t> Split::*part) const {
    std::size_t longest = 1;
    for (const Schedule& schedule : schedules_) longest = std::max(longest, (schedule.split.*part).size());
    std::vector<std::int32_t> rows(schedules_.size() * longest);
    for (std::size_t n = 0; n < schedules_.size(); ++n)
      tables_.write(n, schedules_[n].split.*part, std::span(rows).subspan(n * longest, longest));
    return to_device(rows, device_).reshape({std::ssize(schedules_), -1});
  }

  /// No larger than a step's, unless that is small.
  [[nodiscard]] std::vector<at::Tensor> pieces_of(const at::Tensor& rows) const {
    constexpr std::size_t kSmallestPiece = 2048;
    return rows.split(static_cast<std::int64_t>(std::max(width_, kSmallestPiece)), 1);
  }

  /// The sum for each network.
  at::Tensor validation_losses() {
    std::vector<at::Tensor> sums;
    for (const at::Tensor& rows : pieces_of(validation_rows_)) {
      const auto [inputs, labels, weights] = tables_.batch(rows);
      sums.push_back((losses_of(ensemble_.logits(inputs), labels) * weights).sum(1));
    }
    return at::cat(sums, 1).sum(1);
  }

  void validate(const at::Tensor& losses) {
    std::vector<std::int64_t> best;
    for (std::int64_t n = 0; n < std::ssize(live_); ++n) {
      Schedule& schedule = schedules_[live_[n]];
      if (schedule.validate(losses.data_ptr<float>()[n] / static_cast<double>(schedule.split.validation.size())))
        best.push_back(n);
    }
    if (!best.empty()) ensemble_.save(to_device(best, device_));
  }

  /// A fixed budget counts as finished once its last step is planned, and that step is still to be taken.
  void drop_finished() {
    std::vector<std::int64_t> ended, kept, numbers;
    for (std::int64_t n = 0; n < std::ssize(live_); ++n) {
      const bool goes_on = stops_early_ ? !schedules_[live_[n]].finished() : next_.steps[n] > 0;
      (goes_on ? kept : ended).push_back(n);
      if (goes_on) numbers.push_back(live_[n]);
    }
    if (ended.empty()) return;
    if (!stops_early_) ensemble_.save(to_device(ended, device_));
    live_ = std::move(numbers);
    if (live_.empty()) return;
    const at::Tensor places = to_device(kept, device_);
    ensemble_.keep(places);
    tables_.select(to_device(live_, device_));
    for (at::Tensor* part : {&validation_rows_, &next_.rows, &next_.rates})
      *part = part->to(device_).index_select(0, places);
  }

  at::Device device_;
  bool stops_early_;
  std::size_t width_;
  /// The epoch that is being planned, counted from 1, and the key of the next step to be planned.
  int epoch_ = 1;
  std::uint64_t dropout_key_ = 0;
  std::vector<Schedule> schedules_;
  Tables tables_;
  Ensemble ensemble_;
  MaskPools pools_;
  /// The numbers of the networks that still train.
  std::vector<std::int64_t> live_;
  at::Tensor validation_rows_;
  Plan next_;
};

}  // namespace

std::vector<Fit> train_stack(std::span<const Network> networks, c10::Device device, bool bf16,
                             const Progress& progress) {
  Stack stack(networks, device, bf16);
  for (double done = stack.advance(); done < 1; done = stack.advance()) progress(done);
  return stack.finish();
}

}  // namespace tidalbench::cwola
