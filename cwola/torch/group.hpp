// Trains a group of networks in step with each other on one device.
#pragma once

#include <c10/core/Device.h>

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

/// The data, the shuffling, the best weights and the counts for early stopping stay on the device. The host reads one
/// flag after each epoch, and nothing inside it.
[[nodiscard]] std::vector<Fit> train_group(const Task& task, std::span<const Job> jobs, c10::Device device, bool bf16,
                                           const Progress& progress);

}  // namespace tidalbench::cwola
