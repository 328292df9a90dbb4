// The great circle that a set of stars lies along, and their track.
#pragma once

#include "catalog/patch.hpp"
#include "detector/track.hpp"

namespace tidalbench::detector {

/// Its equator passes within `reach_deg` of as many stars as it can, whatever the strays, and its origin is at the
/// middle of those. φ grows the way that they move, or eastwards without proper motions. Positions must be finite, and
/// there must be a star.
[[nodiscard]] catalog::SkyFrame fit_great_circle(const catalog::Patch& stars, double reach_deg);

/// The median places and motions along the stars that a search without a track has selected, in steps of 3°. None if
/// they do not lie along a line.
[[nodiscard]] std::optional<Track> track_through(const catalog::Patch& stars);

}  // namespace tidalbench::detector
