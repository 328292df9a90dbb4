// Which kernel this processor runs.
#pragma once

#include "cwola/fused/kernel.hpp"
#include "cwola/trainer.hpp"

namespace tidalbench::cwola::fused {

/// Every kernel that can run here.
[[nodiscard]] std::vector<const Kernel*> usable_kernels();

/// Precision::kAuto is bf16 only where its instruction does clearly more work in a second than fp32's does.
/// Throws TrainingError for instructions that the processor lacks.
[[nodiscard]] const Kernel& choose_kernel(Instructions instructions, Precision precision);

/// Operations a second on one thread, from the fastest of several spins.
[[nodiscard]] double peak_flops(const Kernel& kernel, long rounds);

}  // namespace tidalbench::cwola::fused
