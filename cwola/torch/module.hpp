// The libtorch trainer is a module that is loaded on first use, so that no other command pays for libtorch's start.
#pragma once

#include "cwola/stacked.hpp"

namespace tidalbench::cwola {

/// A GPU that the driver has opened, by libtorch's number for it.
struct TorchGpu {
  int number;
  std::size_t free_bytes;
};

/// The module exports one of these as `tidalbench_torch_module`.
struct TorchModule {
  int (*cuda_devices)();
  /// Why one product fails on a GPU, in libtorch's words; empty if it does not.
  std::string (*probe)(int number);
  /// Without any GPU, it is on the CPU.
  std::unique_ptr<StackedTrainer> (*make_trainer)(std::span<const TorchGpu> gpus, bool bf16);
};

}  // namespace tidalbench::cwola
