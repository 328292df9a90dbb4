// k-means with k = 2, which the paper uses to drop stray stars from a selection.
#pragma once

#include "catalog/patch.hpp"

namespace tidalbench::detector {

/// The places of the points in the larger of two clusters, rising. It draws nothing at random: Lloyd's algorithm
/// starts from cuts in a fan of directions, and the tightest result wins. Of two equal clusters it takes the first
/// point's.
[[nodiscard]] catalog::Rows larger_cluster(const catalog::Column& x, const catalog::Column& y);

}  // namespace tidalbench::detector
