// Where a stream runs.
#pragma once

#include <vector>

#include "catalog/sky.hpp"

namespace tidalbench::detector {

struct TrackPoint {
  catalog::Rotated in_patch;
  catalog::Icrs icrs;
  /// The scale of the profile across the track, about its σ.
  double width_deg = 0;
  /// The members that are nearest to this point.
  double members = 0;
};

struct Track {
  std::vector<TrackPoint> points;
  /// The sum of the membership probabilities, and means over the members.
  double members = 0;
  double mu_phi = 0, mu_lambda = 0, width_deg = 0;
  /// Of the part that holds four fifths of the members.
  double length_deg = 0;

  /// A round clump, such as a cluster or a dwarf galaxy, has a length of about three widths.
  [[nodiscard]] bool compact() const { return length_deg < 5 * width_deg; }
};

/// Two parts of one stream as a whole. Where they overlap, the points are those of `first`.
[[nodiscard]] Track joined(const Track& first, const Track& second);

}  // namespace tidalbench::detector
