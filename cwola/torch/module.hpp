// The libtorch trainer is a module that is loaded on first use, so that no other command pays for libtorch's start.
#pragma once

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

/// The module exports one of these as `tidalbench_torch_module`.
struct TorchModule {
  bool (*cuda_available)();
  std::unique_ptr<NetworkTrainer> (*make_trainer)(bool cuda, bool bf16);
};

}  // namespace tidalbench::cwola
