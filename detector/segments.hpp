// Joins what neighbouring patches found into whole streams.
#pragma once

#include "catalog/patch.hpp"

namespace tidalbench::detector {

/// Each segment is the stars that one search selected. Two are joined where they come within 8° of each other, and
/// agree there in direction, in their place across it and in proper motion. Returns the streams as lists of segments,
/// the one with most segments first. A selection whose stars do not lie along a line is in none.
[[nodiscard]] std::vector<std::vector<std::size_t>> join_segments(std::span<const catalog::Patch> segments);

}  // namespace tidalbench::detector
