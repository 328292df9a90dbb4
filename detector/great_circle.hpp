// The frame that a set of stars lies along.
#pragma once

#include "catalog/patch.hpp"

namespace tidalbench::detector {

/// Its equator passes within `reach_deg` of as many stars as it can, whatever the strays, and its origin is at the
/// middle of those. φ grows the way that they move, or eastwards without proper motions. Positions must be finite, and
/// there must be a star.
[[nodiscard]] catalog::SkyFrame fit_great_circle(const catalog::Patch& stars, double reach_deg);

}  // namespace tidalbench::detector
