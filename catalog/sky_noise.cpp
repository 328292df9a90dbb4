#include "catalog/sky_noise.hpp"

#include <Eigen/Geometry>

#include "catalog/units.hpp"

namespace tidalbench::catalog {
namespace {

/// Nearly a standard normal: the sum of the four quarters of a hash (SplitMix64; Steele, Lea & Flood 2014).
double normal_of(std::uint64_t key) {
  key = (key ^ key >> 30U) * 0xbf58476d1ce4e5b9U;
  key = (key ^ key >> 27U) * 0x94d049bb133111ebU;
  key ^= key >> 31U;
  const auto sum = static_cast<int>((key & 0xffffU) + (key >> 16U & 0xffffU) + (key >> 32U & 0xffffU) + (key >> 48U));
  return (sum * 0x1p-16 - 2) * std::numbers::sqrt3;
}

}  // namespace

SkyNoise::SkyNoise(Random random, std::span<const Octave> octaves) {
  for (const Octave& octave : octaves) {
    const Eigen::Quaterniond rotation{random.normal(), random.normal(), random.normal(), random.normal()};
    lattices_.push_back(
        {rotation.normalized().toRotationMatrix() / (octave.cell_deg * kRadPerDeg), random.bits(), octave.sigma});
  }
}

double SkyNoise::at(const Eigen::Vector3d& direction) const {
  constexpr std::array<std::uint64_t, 3> kStrides{0x9e3779b97f4a7c15U, 0xc2b2ae3d27d4eb4fU, 0x165667b19e3779f9U};
  double total = 0;
  for (const Lattice& lattice : lattices_) {
    const double *m = lattice.to_cells.data(), *d = direction.data();
    std::uint64_t key = lattice.key;
    std::array<double, 3> weight{};
    double squared_weights = 1;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const double coordinate = m[axis] * d[0] + m[axis + 3] * d[1] + m[axis + 6] * d[2];
      const double cell = std::floor(coordinate);
      const double u = coordinate - cell;
      weight[axis] = u * u * (3 - 2 * u);
      squared_weights *= 1 - 2 * weight[axis] * (1 - weight[axis]);
      key += kStrides[axis] * static_cast<std::uint64_t>(static_cast<std::int64_t>(cell));
    }
    const auto along_x = [&](std::uint64_t at) {
      return (1 - weight[0]) * normal_of(at) + weight[0] * normal_of(at + kStrides[0]);
    };
    const auto along_y = [&](std::uint64_t at) {
      return (1 - weight[1]) * along_x(at) + weight[1] * along_x(at + kStrides[1]);
    };
    total += lattice.sigma * ((1 - weight[2]) * along_y(key) + weight[2] * along_y(key + kStrides[2])) /
             std::sqrt(squared_weights);
  }
  return total;
}

}  // namespace tidalbench::catalog
