// The fused CPU trainer. A network is on one thread at a time, so its result never depends on the threads.
#include <algorithm>
#include <cmath>
#include <numeric>
#ifdef __x86_64__
#include <xmmintrin.h>
#endif

#include "cwola/fused/dispatch.hpp"
#include "cwola/fused/model.hpp"
#include "cwola/hash.hpp"
#include "cwola/pool.hpp"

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
        key_(job.key),
        split_(task, job),
        model_(kernel, initial_weights(split_.encoding.inputs(), recipe_, key_), task.samples, split_.encoding),
        batch_(std::min<std::size_t>(recipe_.batch, split_.training.size())) {}

  /// Trains for some tens of milliseconds, and returns the share that is done.
  double advance() {
    const std::size_t units = std::accumulate(recipe_.hidden.begin(), recipe_.hidden.end(), std::size_t{0});
    const std::uint64_t pause = fit_.samples_seen + 4'000'000 / units;
    while (!finished_ && fit_.samples_seen <= pause) step();
    if (finished_) return 1;
    const double planned = recipe_.stops_early() ? 1.0 * recipe_.epochs * static_cast<double>(split_.training.size())
                                                 : 1.0 * recipe_.steps * static_cast<double>(batch_);
    return static_cast<double>(fit_.samples_seen) / planned;
  }

  Fit finish() {
    if (best_epoch_ >= 0) model_.restore();
    fit_.scores = model_.scores(split_.test);
    return std::move(fit_);
  }

 private:
  void step() {
    if (place_ == 0) shuffle(split_.training, draw(draw(key_, kForOrder), epoch_));
    const auto rest = std::span(split_.training).subspan(place_);
    const auto rows = rest.first(std::min(batch_, rest.size()));
    model_.accumulate(rows, static_cast<float>(recipe_.dropout),
                      static_cast<std::uint32_t>(draw(draw(key_, kForDropout), step_)));
    model_.update(recipe_.adam_rate(step_++));
    fit_.samples_seen += rows.size();
    place_ += rows.size();
    finished_ = step_ == recipe_.steps;
    // Keras ends an epoch with a short batch; a fixed budget takes whole ones only.
    if (rest.size() - rows.size() < (recipe_.stops_early() ? 1 : batch_)) end_epoch();
  }

  void end_epoch() {
    if (recipe_.stops_early()) {
      const double loss = model_.loss(split_.validation);
      if (best_epoch_ < 0 || loss < fit_.validation_loss) {
        fit_.validation_loss = loss;
        best_epoch_ = epoch_;
        model_.save();
      }
      finished_ = epoch_ + 1 == recipe_.epochs || epoch_ - best_epoch_ >= recipe_.patience;
    }
    ++epoch_;
    place_ = 0;
  }

  const Recipe& recipe_;
  std::uint64_t key_;
  Split split_;
  fused::Model model_;
  std::size_t batch_;
  std::size_t place_ = 0;
  long step_ = 0;
  int epoch_ = 0;
  int best_epoch_ = -1;
  bool finished_ = false;
  Fit fit_;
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
    fused::Model model(kernel_, weights, batch, Encoding(batch.features));
    std::vector<std::uint32_t> rows(batch.size());
    std::iota(rows.begin(), rows.end(), 0U);
    model.accumulate(rows, 0, 0);
    return {model.loss(rows), model.gradient()};
  }

 private:
  const fused::Kernel& kernel_;
};

}  // namespace

std::unique_ptr<NetworkTrainer> make_fused_trainer(Instructions instructions, Precision precision) {
  return std::make_unique<FusedTrainer>(fused::choose_kernel(instructions, precision));
}

}  // namespace tidalbench::cwola
