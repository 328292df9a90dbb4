// The libtorch trainer is a module that is loaded on first use, so that no other command pays for libtorch's start.
#pragma once

#include "cwola/stacked.hpp"

namespace tidalbench::cwola {

/// The module exports one of these as `tidalbench_torch_module`.
struct TorchModule {
  int (*cuda_devices)();
  std::unique_ptr<StackedTrainer> (*make_trainer)(bool cuda, Precision precision);
};

}  // namespace tidalbench::cwola
