// Functions of direction that are too slow to compute for each star, tabulated over one patch.
#pragma once

#include <array>
#include <vector>

#include "catalog/sky.hpp"
#include "catalog/units.hpp"

namespace tidalbench::mock {

/// From Lambert's equal-area plane, in radians about a patch's centre, to a direction on the patch's axes.
[[nodiscard]] inline Eigen::Vector3d from_equal_area(const Eigen::Vector2d& point) {
  const double squared = point.squaredNorm();
  const double shrink = std::sqrt(std::max(1 - squared / 4, 0.0));
  return {1 - squared / 2, shrink * point.x(), shrink * point.y()};
}

/// N values at each node of a square grid on Lambert's equal-area plane.
template <std::size_t N>
class PatchGrid {
 public:
  using Values = std::array<float, N>;

  /// `near(direction, radius_rad)` gives a function for the directions of one tile, so that it may prepare for them.
  PatchGrid(catalog::SkyPosition center, double radius_deg, const auto& near)
      : to_patch_(catalog::SkyFrame::patch(center).rotation()) {
    const double reach = 2 * std::sin(radius_deg * catalog::kRadPerDeg / 2);
    spacing_ = std::max(std::min(kSpacingDeg * catalog::kRadPerDeg, reach / kTile), reach / kMostNodes);
    const int tiles = 2 * static_cast<int>((reach / spacing_ + 2) / kTile + 1);
    side_ = tiles * kTile;
    nodes_.resize(static_cast<std::size_t>(side_) * side_);
#pragma omp parallel for schedule(dynamic)
    for (int tile = 0; tile < tiles * tiles; ++tile) {
      const int left = tile % tiles * kTile, low = tile / tiles * kTile;
      const Eigen::Vector2d middle = point_at(left + kTile / 2, low + kTile / 2);
      if (middle.norm() > reach + kTile * spacing_) continue;
      const auto value_at = near(direction_at(middle), kTile * spacing_);
      for (int j = low; j < low + kTile; ++j) {
        for (int i = left; i < left + kTile; ++i) nodes_[j * side_ + i] = value_at(direction_at(point_at(i, j)));
      }
    }
  }

  /// Interpolates bilinearly. The result is meaningless outside the patch.
  [[nodiscard]] Values at(const Eigen::Vector3d& direction) const {
    const Eigen::Vector3d local = to_patch_ * direction;
    const double scale = std::sqrt(2 / std::max(1 + local.x(), 1e-9)) / spacing_;
    const double x = std::clamp(local.y() * scale + side_ / 2.0, 0.0, side_ - 1.001);
    const double y = std::clamp(local.z() * scale + side_ / 2.0, 0.0, side_ - 1.001);
    const int i = static_cast<int>(x), j = static_cast<int>(y);
    const auto u = static_cast<float>(x - i), v = static_cast<float>(y - j);
    const Values* low = &nodes_[j * side_ + i];
    const Values* high = low + side_;
    Values values;
    for (std::size_t k = 0; k < N; ++k)
      values[k] = (1 - v) * ((1 - u) * low[0][k] + u * low[1][k]) + v * ((1 - u) * high[0][k] + u * high[1][k]);
    return values;
  }

  [[nodiscard]] const std::vector<Values>& nodes() const { return nodes_; }

 private:
  /// A fifth of the width of a scan; coarser only in patches of over 35°.
  static constexpr double kSpacingDeg = 0.14;
  static constexpr int kMostNodes = 250;
  static constexpr int kTile = 8;

  [[nodiscard]] Eigen::Vector2d point_at(int i, int j) const {
    return spacing_ * Eigen::Vector2d(i - side_ / 2, j - side_ / 2);
  }
  [[nodiscard]] Eigen::Vector3d direction_at(const Eigen::Vector2d& point) const {
    return to_patch_.transpose() * from_equal_area(point);
  }

  Eigen::Matrix3d to_patch_;
  double spacing_;
  int side_;
  std::vector<Values> nodes_;
};

/// Wraps a function of direction as the `near` argument of PatchGrid, where tiles need no preparation.
auto everywhere(auto function) {
  return [function](const Eigen::Vector3d& /*direction*/, double /*radius_rad*/) { return function; };
}

}  // namespace tidalbench::mock
