// The libtorch trainer is a module that is loaded on first use, so that no other command pays for libtorch's start.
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

/// The module exports one of these as `tidalbench_torch_module`.
struct TorchModule {
  int (*cuda_devices)();
  std::unique_ptr<StackedTrainer> (*make_trainer)(bool cuda, Precision precision);
};

}  // namespace tidalbench::cwola
