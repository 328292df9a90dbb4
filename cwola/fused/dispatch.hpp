// Which kernel this processor runs.
#pragma once

#include "cwola/fused/kernel.hpp"
#include "cwola/trainer.hpp"

namespace tidalbench::cwola::fused {

/// Every kernel that can run here.
[[nodiscard]] std::vector<const Kernel*> usable_kernels();

/// Precision::kAuto is bf16 on the AMD processors that have it, where the instruction does twice fp32's work.
/// Throws TrainingError for instructions that the processor lacks.
[[nodiscard]] const Kernel& choose_kernel(Instructions instructions, Precision precision);

}  // namespace tidalbench::cwola::fused
