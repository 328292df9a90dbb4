// A patch as the guided search sees it: flat, compact, and with the field's density of proper motions at each star.
#pragma once

#include "detector/features.hpp"

namespace tidalbench::detector::guided {

struct Star {
  /// The gnomonic projection about the patch centre, in degrees. A great circle is a straight line in it.
  float x, y;
  float mu_phi, mu_lambda;
  /// Both 0 where they are not in use.
  float color, g;
  /// The variance of a proper motion: from the error columns, or else Gaia's usual run with G.
  float variance;
  /// The field's probability density at this proper motion, among stars of like colour and magnitude.
  float field;
  Row row;
  /// Ranks from 0 to 255 in colour, in G, and in the error among stars of that G.
  std::uint8_t color_rank, g_rank, error_rank;
};

using Stars = std::vector<Star>;

struct Sky {
  /// Takes the eligible stars. Throws InputError if they are too few, or reach past 60° from the centre.
  explicit Sky(const Prepared& prepared);

  Stars stars;
  /// The farthest star from the centre, in the projection.
  double radius = 0;
  /// The median error of a proper motion.
  double typical_error = 0;
};

/// From the projection back to (φ, λ).
[[nodiscard]] catalog::Rotated unproject(double x, double y);

}  // namespace tidalbench::detector::guided
