// Nearest stars on the sky.
#pragma once

#include <Eigen/Core>
#include <memory>
#include <span>
#include <vector>

namespace tidalbench::catalog {

/// A k-d tree of unit vectors, so that the poles and the wrap in RA need no special handling.
class SkyNeighbors {
 public:
  struct Neighbor {
    std::size_t row;
    /// The straight distance between the unit vectors: the angle in radians, when that is small.
    double chord;
  };

  /// The positions must be finite.
  SkyNeighbors(std::span<const double> ra, std::span<const double> dec);
  ~SkyNeighbors();

  /// Up to `count` stars, nearest first.
  [[nodiscard]] std::vector<Neighbor> nearest(const Eigen::Vector3d& direction, std::size_t count) const;
  [[nodiscard]] Eigen::Vector3d direction(std::size_t row) const;

 private:
  struct Tree;
  std::unique_ptr<Tree> tree_;
};

}  // namespace tidalbench::catalog
