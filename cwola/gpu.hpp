// What the choice of a trainer needs to know of the two that run on a GPU.
#pragma once

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

/// Whether nvcc was found when this was built.
[[nodiscard]] bool has_kernel();
/// Whether the CUDA kernel can train such networks, given that their inputs fit too.
[[nodiscard]] bool fits_kernel(const Recipe& recipe);
/// Whether libtorch was built in with CUDA, or $TIDALBENCH_TORCH_MODULE names another.
[[nodiscard]] bool torch_may_have_cuda();

struct GpuTrainer {
  /// On each card that can be used; null if there is none.
  std::unique_ptr<NetworkTrainer> trainer;
  /// The cause for each other card. A machine that simply has no GPU gives none.
  std::vector<std::string> complaints;
  /// Of the kernel: how many networks those cards work on at the same moment, and its error on the worst of all cards.
  std::size_t capacity = 0;
  double gradient_error = 0;
};

/// A card is used only once the kernel has matched the reference gradient on it.
[[nodiscard]] GpuTrainer kernel_on_gpus();
/// Precision::kAuto is bf16 on cards whose tensor cores have it.
[[nodiscard]] GpuTrainer torch_on_gpus(Precision precision);

}  // namespace tidalbench::cwola
