// A trainer that takes the networks of many tasks through each step together.
#pragma once

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

class StackedTrainer : public NetworkTrainer {
 public:
  /// Trains the tasks as one stack, on the calling thread and the first device. They must be `stackable`.
  [[nodiscard]] virtual std::vector<Fit> train_together(std::span<const Task> tasks) const = 0;
  /// How many operations of libtorch that takes, without those that they call in turn.
  [[nodiscard]] virtual std::size_t operations(std::span<const Task> tasks) const = 0;
};

}  // namespace tidalbench::cwola
