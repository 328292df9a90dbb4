// Smooth functions of the place along a stream.
#pragma once

#include <Eigen/Cholesky>
#include <algorithm>
#include <array>

namespace tidalbench::detector::guided {

/// Evenly spaced from one edge of the patch to the other. Values between them are interpolated linearly.
inline constexpr int kNodes = 25;
using Nodes = Eigen::Array<double, kNodes, 1>;

class Along {
 public:
  /// `place` is −1 and 1 at the edges of the patch.
  explicit Along(double place) {
    const double node = std::clamp((place + 1) / 2 * (kNodes - 1), 0.0, kNodes - 1.001);
    node_ = static_cast<int>(node);
    share_ = static_cast<float>(node - node_);
  }

  [[nodiscard]] double read(const Nodes& values) const {
    return values[node_] + share_ * (values[node_ + 1] - values[node_]);
  }
  void add(Nodes& sums, double value) const {
    sums[node_] += (1 - share_) * value;
    sums[node_ + 1] += share_ * value;
  }
  [[nodiscard]] static Nodes places() { return Nodes::LinSpaced(-1, 1); }

 private:
  int node_;
  float share_;
};

/// A Gaussian process: a cubic with a prior σ on each coefficient, plus wiggles a sixth of the radius long.
class Curve {
 public:
  Curve(const Nodes& start, const std::array<double, 4>& sigmas, double wiggle) : values(start), start_(start) {
    const Nodes u = Along::places();
    for (int i = 0; i < kNodes; ++i) {
      Nodes column = wiggle * wiggle * (-18 * (u - u[i]).square()).exp();
      for (int power = 0; power < 4; ++power) column += sigmas[power] * sigmas[power] * (u * u[i]).pow(power);
      covariance_.col(i) = column;
    }
  }

  /// Notes a measurement's offset from the curve, with the inverse of its variance.
  void pull(const Along& place, double offset, double weight) {
    place.add(pulls_, weight * offset);
    place.add(weights_, weight);
  }

  /// Moves to the posterior mean, and forgets the measurements.
  void refit() {
    const Nodes weights = weights_ + 1e-6;
    Square system = covariance_;
    system.diagonal() += weights.inverse().matrix();
    values = start_ + (covariance_ * system.ldlt().solve((values - start_ + pulls_ / weights).matrix())).array();
    pulls_ = weights_ = Nodes::Zero();
  }

  Nodes values;

 private:
  using Square = Eigen::Matrix<double, kNodes, kNodes>;
  Nodes start_;
  Square covariance_;
  Nodes pulls_ = Nodes::Zero();
  Nodes weights_ = Nodes::Zero();
};

}  // namespace tidalbench::detector::guided
