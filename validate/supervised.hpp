// The ceiling: what a classifier recovers when it is told the members.
#pragma once

#include "catalog/truth.hpp"
#include "detector/pass.hpp"

namespace tidalbench::validate {

/// Trains on truth, out of fold, with the scanned proper motion as one more feature, on the stars of the wide window.
/// It always uses the same small network, whatever the profile, so that the ceiling stays put when the detector
/// changes.
[[nodiscard]] detector::Pass supervised_pass(const detector::Prepared& stars, const catalog::Truth& truth,
                                             const detector::Window& window, const detector::DetectSettings& settings,
                                             const detector::Training& training);

}  // namespace tidalbench::validate
