// The detector, in the mode one-pass, two-pass or guided.
#pragma once

#include "detector/pass.hpp"

namespace tidalbench::detector {

/// Of two passes, the narrow one is left out with a note where it has too few stars.
[[nodiscard]] Pass detect(const Prepared& stars, const Window& window, const DetectSettings& settings,
                          const Training& training, const Notes& notes = ignore_notes);

}  // namespace tidalbench::detector
