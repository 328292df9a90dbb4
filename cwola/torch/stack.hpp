// Trains the networks of many tasks in step with each other, on one device.
#pragma once

#include <c10/core/Device.h>

#include "cwola/torch/queue.hpp"

namespace tidalbench::cwola {

/// The networks must be `stackable`. Each follows its own Schedule, and no random draw depends on its neighbours. The
/// samples and the weights stay on the device. The host sends the row numbers of many steps at a time, and reads only
/// the validation losses.
[[nodiscard]] std::vector<Fit> train_stack(std::span<const Network> networks, c10::Device device, bool bf16,
                                           const Progress& progress);

}  // namespace tidalbench::cwola
