// A patch as a search for tracks sees it: flat, compact, and with the field's density of proper motions at each star.
#pragma once

#include <Eigen/Core>
#include <algorithm>

#include "detector/detector.hpp"

#ifdef __x86_64__
#define TIDALBENCH_VECTOR_CLONES __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define TIDALBENCH_VECTOR_CLONES
#endif

namespace tidalbench::detector::tracks {

/// A histogram in two dimensions, filled and read by linear interpolation.
using Grid = Eigen::ArrayXXd;

/// A point between four nodes. One beyond the grid is moved to its edge.
class GridPlace {
 public:
  GridPlace(const Grid& shape, float row, float column) {
    row = std::clamp(row, 0.0F, static_cast<float>(shape.rows()) - 1.001F);
    column = std::clamp(column, 0.0F, static_cast<float>(shape.cols()) - 1.001F);
    row_ = static_cast<std::int16_t>(row);
    column_ = static_cast<std::int16_t>(column);
    u_ = row - static_cast<float>(row_);
    v_ = column - static_cast<float>(column_);
  }

  void add(Grid& grid, double weight) const {
    grid(row_, column_) += weight * (1 - u_) * (1 - v_);
    grid(row_ + 1, column_) += weight * u_ * (1 - v_);
    grid(row_, column_ + 1) += weight * (1 - u_) * v_;
    grid(row_ + 1, column_ + 1) += weight * u_ * v_;
  }

  [[nodiscard]] double read(const Grid& grid) const {
    return (1 - v_) * ((1 - u_) * grid(row_, column_) + u_ * grid(row_ + 1, column_)) +
           v_ * ((1 - u_) * grid(row_, column_ + 1) + u_ * grid(row_ + 1, column_ + 1));
  }

 private:
  std::int16_t row_, column_;
  float u_, v_;
};

/// A Gaussian blur over `size` nodes as a matrix, with σ in nodes. What it blurs past an end is lost.
[[nodiscard]] inline Eigen::MatrixXd blur(Eigen::Index size, double sigma) {
  const Eigen::ArrayXd kernel =
      (-0.5 * (Eigen::ArrayXd::LinSpaced(size, 0, static_cast<double>(size - 1)) / sigma).square()).max(-60).exp();
  const double total = 2 * kernel.sum() - 1;
  return Eigen::MatrixXd::NullaryExpr(size, size,
                                      [&](Eigen::Index i, Eigen::Index j) { return kernel[std::abs(i - j)] / total; });
}

[[nodiscard]] inline Grid smoothed(const Grid& grid, double row_sigma, double column_sigma) {
  return (blur(grid.rows(), row_sigma) * grid.matrix() * blur(grid.cols(), column_sigma)).array();
}

/// The features that a Star holds.
inline const std::vector<std::string> kFeatures{"phi", "lambda", "mu_phi", "mu_lambda", "bp_rp", "phot_g_mean_mag"};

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
  /// Unless they are to be `ranked`, they get no ranks and no field density.
  explicit Sky(const Prepared& prepared, bool use_errors = true, bool ranked = true);

  /// Sets each star's ranks and field density anew, after stars have been taken out or their colours changed.
  void rank();

  static constexpr std::size_t kFewest = 10 * kFewestStars;

  /// In an order that follows from their values, and is otherwise random.
  Stars stars;
  /// The farthest star from the centre, in the projection.
  double radius = 0;
  /// The median error of a proper motion.
  double typical_error = 0;
  /// Whether most stars have errors of their own.
  bool has_errors = false;
  /// Whether both colour and G are in use.
  bool has_photometry = false;
};

/// The gnomonic projection of (φ, λ).
[[nodiscard]] Eigen::Vector2d project(const catalog::Rotated& place);
/// From the projection back to (φ, λ).
[[nodiscard]] catalog::Rotated unproject(double x, double y);

}  // namespace tidalbench::detector::tracks
