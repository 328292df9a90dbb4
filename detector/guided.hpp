// The guided mode: find the best arc among the proper motions of a window, and fit the stream along it.
#pragma once

#include "detector/pass.hpp"

namespace tidalbench::detector {

/// The scores are membership probabilities. Nothing is drawn at random, and no network is trained.
[[nodiscard]] Pass guided_pass(const Prepared& prepared, const Window& window, const DetectSettings& settings);

}  // namespace tidalbench::detector
