// Where a patch has stars, and how its dust changes from place to place. Both come from the stars alone.
#pragma once

#include "detector/tracks/sky.hpp"

namespace tidalbench::detector::tracks {

/// Square pixels over the projection, with a node at the middle of each.
class SkyGrid {
 public:
  SkyGrid(double radius, int per_radius)
      : half_(per_radius + 1), step_(static_cast<float>(radius / per_radius)), per_step_(1 / step_) {}

  [[nodiscard]] int side() const { return 2 * half_ + 1; }
  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] Grid zeros() const { return Grid::Zero(side(), side()); }
  /// The pixel of an x or a y, and back. The outermost lie beyond the radius, and take all that is farther.
  [[nodiscard]] int index(double place) const {
    return static_cast<int>(std::clamp(place * per_step_ + half_ + 0.5, 0.0, side() - 0.5));
  }
  [[nodiscard]] double place(Eigen::Index index) const { return static_cast<double>(index - half_) * step_; }
  [[nodiscard]] GridPlace between(const Grid& shape, double x, double y) const {
    return {shape, static_cast<float>(x * per_step_ + half_), static_cast<float>(y * per_step_ + half_)};
  }

 private:
  int half_;
  float step_, per_step_;
};

/// The part of the sky that a table covers, whatever its shape and its holes.
struct Footprint {
  Footprint(const Stars& stars, double radius);

  /// 1 inside, 0 outside, and between them at an edge.
  [[nodiscard]] double at(double x, double y) const { return cover(grid.index(x), grid.index(y)); }

  SkyGrid grid;
  Grid cover;
};

/// Takes out of each star's colour and G the reddening by which its place differs from the few degrees around it. A
/// cloud moves the blue edge of the field, and a lane between two clouds would pass for a stream of blue stars.
void level_dust(Stars& stars, double radius);

}  // namespace tidalbench::detector::tracks
