// For each distance, the stars that could be members of a stream there, sorted so that those of a place and a motion
// are found at once.
#pragma once

#include <numbers>

#include "detector/matched/scene.hpp"

namespace tidalbench::detector::matched {

inline constexpr float kTwoPi = 2 * std::numbers::pi_v<float>;

struct Likely {
  float x, y, mu_phi, mu_lambda, variance;
  /// u = h · N(ϖ; 1 / d) / ρ, for the blend of isochrones. Its odds are u times the stream's density in place and
  /// motion.
  float weight;
  /// Its place among the scene's sources.
  Row source;
};

/// In mas/yr.
struct MotionBox {
  float phi_from = INFINITY, phi_to = -INFINITY, lambda_from = INFINITY, lambda_to = -INFINITY;

  void include(float mu_phi, float mu_lambda, float margin) {
    phi_from = std::min(phi_from, mu_phi - margin);
    phi_to = std::max(phi_to, mu_phi + margin);
    lambda_from = std::min(lambda_from, mu_lambda - margin);
    lambda_to = std::max(lambda_to, mu_lambda + margin);
  }
};

class Slice {
 public:
  /// One for each of the moduli.
  [[nodiscard]] static std::vector<Slice> all_of(const Scene& scene);

  /// With only the stars whose best odds are above `least`.
  [[nodiscard]] Slice above(float least, double radius) const;

  /// A square of the sky.
  struct Tile {
    float x, y;
    std::size_t first_bin;
  };

  /// Visits runs of the stars of a tile, which hold all whose motions lie in the box and a few more.
  template <class Visit>
  [[gnu::always_inline]] void for_each_run(const Tile& tile, const MotionBox& box, const Visit& visit) const {
    const std::size_t from = bin_of(box.phi_from, phi_middle_);
    const std::size_t to = bin_of(box.phi_to, phi_middle_) + 1;
    const std::size_t last = bin_of(box.lambda_to, lambda_middle_);
    for (std::size_t row = bin_of(box.lambda_from, lambda_middle_); row <= last; ++row) {
      const Row* starts = &starts_[tile.first_bin + row * kBins];
      visit(std::span(stars.data() + starts[from], stars.data() + starts[to]));
    }
  }

  /// The odds of a star on the very motion of a stream that has a member in a square degree.
  [[nodiscard]] float best_odds(const Likely& star) const {
    return star.weight / (kTwoPi * (star.variance + least_variance));
  }

  /// The square of a proper motion without the Sun's reflex, as that is at the middle of the patch.
  [[nodiscard]] float own_motion2(float mu_phi, float mu_lambda) const {
    const float u = mu_phi - reflex.x();
    const float v = mu_lambda - reflex.y();
    return u * u + v * v;
  }

  /// On each axis of motion.
  static constexpr std::size_t kBins = 32;
  [[nodiscard]] std::size_t motion_bin(const Likely& star) const {
    return bin_of(star.mu_lambda, lambda_middle_) * kBins + bin_of(star.mu_phi, phi_middle_);
  }
  /// In (mas/yr)².
  [[nodiscard]] float bin_area(const Likely& star) const {
    const auto width = [&](float offset) { return 2 * std::pow(std::abs(offset) + scale_, 2.0F) / (kBins * scale_); };
    return width(star.mu_phi - phi_middle_) * width(star.mu_lambda - lambda_middle_);
  }

  double modulus = 0;
  /// The proper motion of 1 km/s, and that of a star at rest.
  float per_kms = 0;
  Eigen::Vector2f reflex;
  /// The variance in proper motion of a usual stream at this distance.
  float least_variance = 0;
  /// Nine in ten of the stars have a smaller variance.
  float large_variance = 0;
  std::vector<Likely> stars;
  std::vector<Tile> tiles;
  /// From the middle of a tile to its corners.
  float tile_reach = 0;

 private:
  /// Bins are narrow at the middle motion, where most stars are.
  [[nodiscard]] std::size_t bin_of(float motion, float middle) const {
    const float offset = motion - middle;
    return static_cast<std::size_t>(0.4999F * kBins * (1 + offset / (std::abs(offset) + scale_)));
  }
  void sort(double radius);

  float phi_middle_ = 0, lambda_middle_ = 0, scale_ = 1;
  std::vector<Row> starts_;
};

}  // namespace tidalbench::detector::matched
