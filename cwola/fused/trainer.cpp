// The fused CPU trainer. A network is on one thread at a time, so its result never depends on the threads.
#include <algorithm>
#include <cmath>
#include <numeric>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "cwola/fused/dispatch.hpp"
#include "cwola/fused/model.hpp"
#include "cwola/pool.hpp"
#include "cwola/schedule.hpp"

namespace tidalbench::cwola {
namespace {

/// Flushes subnormal numbers to zero while it lives. The moments of a dead unit decay into them, and they are slow.
class FlushToZero {
#ifdef __x86_64__
 public:
  FlushToZero() { _mm_setcsr(before_ | 0x8040U); }
  ~FlushToZero() { _mm_setcsr(before_); }

 private:
  unsigned before_ = _mm_getcsr();
#endif
};

/// The training of one network, which can be left and taken up again between any two steps.
class Run {
 public:
  Run(const fused::Kernel& kernel, const Task& task, const Job& job)
      : recipe_(task.recipe),
        schedule_(task, job),
        model_(kernel, initial_weights(schedule_.split.encoding.inputs(), recipe_, job.key), task.samples,
               schedule_.split.encoding) {}

  /// Trains for some tens of milliseconds, and returns the share that is done.
  double advance() {
    const std::size_t units = std::accumulate(recipe_.hidden.begin(), recipe_.hidden.end(), std::size_t{0});
    const std::uint64_t pause = schedule_.fit.samples_seen + 4'000'000 / units;
    while (!schedule_.finished() && schedule_.fit.samples_seen <= pause) {
      const auto [rows, rate, dropout_key] = schedule_.next();
      model_.accumulate(rows, static_cast<float>(recipe_.dropout), static_cast<std::uint32_t>(dropout_key),
                        schedule_.ahead());
      model_.update(rate);
      if (schedule_.awaits_validation() && schedule_.validate(model_.loss(schedule_.split.validation))) model_.save();
    }
    return schedule_.done();
  }

  Fit finish() {
    if (recipe_.stops_early()) model_.restore();
    schedule_.fit.scores = model_.scores(schedule_.split.test);
    return std::move(schedule_.fit);
  }

 private:
  const Recipe& recipe_;
  Schedule schedule_;
  fused::Model model_;
};

class FusedTrainer final : public NetworkTrainer {
 public:
  explicit FusedTrainer(const fused::Kernel& kernel) : kernel_(kernel) {}

  [[nodiscard]] std::string name() const override { return std::string("fused ") + kernel_.name; }

  [[nodiscard]] std::vector<Fit> train(const Task& task) const override {
    std::vector<Fit> fits(task.jobs.size());
    std::vector<std::unique_ptr<Run>> runs(fits.size());
    const auto slice = [&](std::size_t job) {
      [[maybe_unused]] const FlushToZero flush;
      if (!runs[job]) runs[job] = std::make_unique<Run>(kernel_, task, task.jobs[job]);
      const double done = runs[job]->advance();
      if (done == 1) fits[job] = std::exchange(runs[job], nullptr)->finish();
      return done;
    };
    run_in_slices(fits.size(), slice, task.progress);
    return fits;
  }

  [[nodiscard]] LossGradient gradient(const Weights& weights, const Samples& batch) const override {
    const Split all(batch.size(), batch.features);
    fused::Model model(kernel_, weights, batch, all.encoding);
    model.accumulate(all.training, 0, 0);
    return {model.loss(all.test), model.gradient()};
  }

 private:
  const fused::Kernel& kernel_;
};

}  // namespace

std::unique_ptr<NetworkTrainer> make_fused_trainer(Instructions instructions, Precision precision) {
  return std::make_unique<FusedTrainer>(fused::choose_kernel(instructions, precision));
}

}  // namespace tidalbench::cwola
