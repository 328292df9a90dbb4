// Which rows a network trains on at each step, and when it stops. The fused CPU trainer and libtorch follow it.
// The CUDA kernel draws its own order of rows.
#pragma once

#include <algorithm>

#include "cwola/adam.hpp"
#include "cwola/hash.hpp"
#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

class Schedule {
 public:
  Schedule(const Task& task, const Job& job)
      : split(task, job),
        recipe_(&task.recipe),
        key_(job.key),
        batch_(std::min<std::size_t>(task.recipe.batch, split.training.size())) {}

  struct Step {
    /// Valid until the next step.
    std::span<const std::uint32_t> rows;
    double rate;
    std::uint64_t dropout_key;
  };

  /// Only while it is not finished. It may run ahead of a validation, since the order of rows does not depend on that.
  Step next() {
    if (place_ == 0) shuffle(split.training, draw(draw(key_, kForOrder), epoch_));
    const auto rest = std::span(split.training).subspan(place_);
    const Step step{rest.first(std::min(batch_, rest.size())), adam_rate(recipe_->learning_rate, step_, recipe_->steps),
                    draw(draw(key_, kForDropout), step_)};
    fit.samples_seen += step.rows.size();
    place_ += step.rows.size();
    finished_ = ++step_ == recipe_->steps;
    // Keras ends an epoch with a short batch; a fixed budget takes whole ones only.
    if (rest.size() - step.rows.size() < (recipe_->stops_early() ? 1 : batch_)) {
      ++epoch_;
      place_ = 0;
    }
    return step;
  }

  /// The rows that are left of this epoch. Valid until the next step.
  [[nodiscard]] std::span<const std::uint32_t> ahead() const { return std::span(split.training).subspan(place_); }

  /// The steps up to the end of the first so many epochs or, with a fixed budget, up to its end.
  [[nodiscard]] long steps_until(int epochs) const {
    if (!recipe_->stops_early()) return recipe_->steps - step_;
    return finished_ || epoch_ >= epochs ? 0 : static_cast<long>((ahead().size() + batch_ - 1) / batch_);
  }

  /// Takes the loss on the validation rows after the next epoch, and returns whether its weights are the best so far.
  bool validate(double loss) {
    const bool best = ++validated_ == 1 || loss < fit.validation_loss;
    if (best) {
      fit.validation_loss = loss;
      best_epoch_ = validated_;
    }
    finished_ = validated_ == recipe_->epochs || validated_ - best_epoch_ >= recipe_->patience;
    if (finished_) fit.samples_seen = validated_ * split.training.size();
    return best;
  }

  [[nodiscard]] bool awaits_validation() const { return recipe_->stops_early() && validated_ < epoch_; }
  [[nodiscard]] bool finished() const { return finished_; }
  /// The share of the work that is done: 1 only when it has finished.
  [[nodiscard]] double done() const {
    if (finished_) return 1;
    const double planned = recipe_->stops_early() ? 1.0 * recipe_->epochs * static_cast<double>(split.training.size())
                                                  : 1.0 * recipe_->steps * static_cast<double>(batch_);
    return static_cast<double>(fit.samples_seen) / (planned + 1);
  }

  Split split;
  /// All but its scores.
  Fit fit;

 private:
  const Recipe* recipe_;
  std::uint64_t key_;
  std::size_t batch_;
  std::size_t place_ = 0;
  long step_ = 0;
  /// Counts of whole epochs.
  int epoch_ = 0, validated_ = 0, best_epoch_ = 0;
  bool finished_ = false;
};

}  // namespace tidalbench::cwola
