// Choosing between two passes without truth: a stream's stars lie on a line, and false ones in a blob or nowhere.
#pragma once

#include "detector/pass.hpp"

namespace tidalbench::detector {

/// How far the fullest straight strip of the stars, 1.5° wide, stands above the fuller of the two strips beside it,
/// in Poisson standard deviations.
[[nodiscard]] double line_contrast(const Patch& patch, const Rows& rows);

/// The pass whose selected stars have the higher contrast; `wide` in a tie.
[[nodiscard]] const Pass& better_pass(const Patch& patch, const Pass& narrow, const Pass& wide);

}  // namespace tidalbench::detector
