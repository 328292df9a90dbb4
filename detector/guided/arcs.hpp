// The search for arcs: a Hough transform of each cell's excess stars.
#pragma once

#include "detector/guided/cells.hpp"

namespace tidalbench::detector::guided {

/// On axes turned by `angle`, with s along and t across: the strip |t − offset − bend · s²| < width / 2, in degrees.
struct Arc {
  double angle = 0, offset = 0, bend = 0, width = 0;
  /// The part of it with from < s < to.
  double from = 0, to = 0;
  Cell cell{};
  /// Its excess over the strips beside it, in standard deviations.
  double significance = 0;
};

/// The best arc of each cell, most significant first. It tries every angle, offset and bend, five widths from 1/36 to
/// 4/9 of the radius, and the whole length and three halves of it.
[[nodiscard]] std::vector<Arc> find_arcs(const Stars& stars, double radius, std::span<const Cell> cells);

}  // namespace tidalbench::detector::guided
