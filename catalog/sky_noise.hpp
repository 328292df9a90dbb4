// Seeded structure on the sky: a smooth random number for every direction.
#pragma once

#include <Eigen/Core>
#include <span>

#include "catalog/random.hpp"

namespace tidalbench::catalog {

/// A sum of octaves, each of which interpolates Gaussian numbers on a cubic lattice through the unit sphere. A value
/// depends on the seed and the direction alone, so patches that overlap agree.
class SkyNoise {
 public:
  /// An octave's correlation falls to 1/e at about 0.8 of a cell.
  struct Octave {
    double cell_deg, sigma;
  };

  SkyNoise(Random random, std::span<const Octave> octaves);

  /// The noise in a direction. Its mean is 0, and its variance is the sum of the octaves' variances.
  [[nodiscard]] double at(const Eigen::Vector3d& direction) const;

 private:
  struct Lattice {
    /// Takes a direction to cells. Each lattice is turned at random, so that no axis shows.
    Eigen::Matrix3d to_cells;
    std::uint64_t key;
    double sigma;
  };
  std::vector<Lattice> lattices_;
};

}  // namespace tidalbench::catalog
