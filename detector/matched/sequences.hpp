// Where the stars of an old cluster lie in colour and absolute magnitude, for each isochrone that is tried.
#pragma once

#include <array>

#include "detector/tracks/sky.hpp"

namespace tidalbench::detector::matched {

/// The σ in BP−RP by which a sequence is blurred. Each star takes the one nearest to its own error.
inline constexpr std::array kColorBlurs{0.025F, 0.036F, 0.052F, 0.075F, 0.11F, 0.16F};

/// h(colour, M): the stars in a unit of each, up to a factor. It is an isochrone with Kroupa's mass function.
class Sequence {
 public:
  /// Those of the built-in isochrones that are older than 9 Gyr.
  [[nodiscard]] static const std::vector<Sequence>& all();
  /// The mean of the metal-poor ones, blurred in distance, for a first look.
  [[nodiscard]] static const Sequence& blend();
  /// A place in `all`, or one past them for the blend.
  [[nodiscard]] static const Sequence& at(std::size_t place) { return place < all().size() ? all()[place] : blend(); }

  /// A star's colour and its error, as a place in the tables.
  struct ColorPlace {
    int first;
    float share;
  };
  /// `blur` is a place in kColorBlurs.
  [[nodiscard]] static ColorPlace color_place(float color, int blur) {
    const float row = std::clamp((color - kBluest) * (1 / kColorStep), 0.0F, kColors - 1.001F);
    const auto i = static_cast<int>(row);
    return {i + blur * kColors * kMagnitudes, row - static_cast<float>(i)};
  }

  /// ln h.
  [[nodiscard]] float log_density(ColorPlace color, float absolute_g) const {
    const float column = std::clamp((absolute_g - kBrightest) * (1 / kGStep), 0.0F, kMagnitudes - 1.001F);
    const auto j = static_cast<int>(column);
    const float u = color.share;
    const float* at = &logs_(color.first + j * kColors);
    const float brighter = at[0] + u * (at[1] - at[0]);
    const float fainter = at[kColors] + u * (at[kColors + 1] - at[kColors]);
    return brighter + (column - static_cast<float>(j)) * (fainter - brighter);
  }
  /// ∫ h d colour.
  [[nodiscard]] double per_magnitude(double absolute_g) const {
    return counts_[std::clamp(std::lround((absolute_g - kBrightest) / kGStep), 0L, kMagnitudes - 1L)];
  }

  double feh = 0, age_gyr = 0;

  static constexpr float kBluest = -0.4F, kColorStep = 0.02F, kBrightest = -4, kGStep = 0.1F;
  static constexpr int kColors = 116, kMagnitudes = 141;

 private:
  /// `stars` are counts on the nodes, and so are `others`, of which a small share is mixed in.
  Sequence(const tracks::Grid& stars, const tracks::Grid& others, double depth_mag);

  /// The tables of the blurs, side by side.
  Eigen::ArrayXXf logs_{kColors, kMagnitudes* kColorBlurs.size()};
  Eigen::ArrayXd counts_;
};

}  // namespace tidalbench::detector::matched
