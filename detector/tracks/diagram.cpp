// The empirical ratio: how many times commoner a colour and magnitude are in the stream than in the field beside it.
#include "detector/tracks/fit.hpp"

namespace tidalbench::detector::tracks {
namespace {

/// Blurs the colour–magnitude diagram at a fine scale, and a share `broad` of it at a broad one. Both shrink as the
/// members^−1/5 (Silverman 1986), from σ = 0.7 by 1 nodes, and 4 by 4, for 800 members.
class DiagramBlur {
 public:
  DiagramBlur(const Grid& shape, double members) {
    const double scale = std::clamp(std::pow(800 / (members + 1), 0.2), 0.8, 2.0);
    for (std::size_t i = 0; i < 2; ++i) {
      color_[i] = blur(shape.rows(), scale * (i == 0 ? 0.7 : 4));
      g_[i] = blur(shape.cols(), scale * (i == 0 ? 1.0 : 4));
    }
  }

  [[nodiscard]] Grid operator()(const Grid& grid, double broad) const {
    return (1 - broad) * (color_[0] * grid.matrix() * g_[0]).array() +
           broad * (color_[1] * grid.matrix() * g_[1]).array();
  }

  /// Interpolation spreads a star twice, and leaves two thirds of it on its own node each time.
  [[nodiscard]] double own_share(double broad) const {
    const auto peak = [](const Eigen::MatrixXd& kernel) { return (2 * kernel(0, 0) + kernel(0, 1)) / 3; };
    return (1 - broad) * peak(color_[0]) * peak(g_[0]) + broad * peak(color_[1]) * peak(g_[1]);
  }

 private:
  std::array<Eigen::MatrixXd, 2> color_, g_;
};

class Diagram final : public Ratio {
 public:
  void learn(Band& band) override {
    // A star also draws the track and the strength towards itself, so once those stand still more of it is left out.
    own_parts_ = band.round == Round::kMoving ? 1 : 1.5;
    blur_ = DiagramBlur(ratio_, band.course.members.sum());
    expected_.resize(0, 0);
    for (Nearby& star : band.stars) star.traits = static_cast<float>(at(star.star));
  }

  /// R is the members' density in the diagram over the field's, both blurred. A star's own part is left out of its R.
  void refit(Band& band) override {
    constexpr double kBroadMembers = 0.05;  // so that the sequence can spread to new places
    constexpr double kLeastRatio = 1e-3, kLeastKept = 0.02;
    if (expected_.size() == 0) measure_field(band);
    Grid members = Grid::Zero(kColors, kMagnitudes);
    for (const Nearby& star : band.stars) place_of(star.star).add(members, star.weight * star.probability);
    const double count = members.sum() + kTiny;
    ratio_ = blur_(members, kBroadMembers) / (count * expected_) + kLeastRatio;
    const double own_share = own_parts_ * blur_.own_share(kBroadMembers) / count;
    for (Nearby& star : band.stars) {
      const GridPlace place = place_of(star.star);
      const double all = place.read(ratio_);
      const double own = own_share * star.weight * star.probability / place.read(expected_);
      star.traits = static_cast<float>(std::max(all - own, kLeastKept * all));
    }
  }

  [[nodiscard]] double at(const Star& star) const override { return place_of(star).read(ratio_); }

 private:
  /// The nodes, in magnitudes. They reach from the bluest stars to M dwarfs, and to Gaia's limit.
  static constexpr float kBluest = -0.4F, kColorStep = 0.04F, kBrightest = 12, kGStep = 0.25F;
  static constexpr int kColors = 80, kMagnitudes = 41;

  [[nodiscard]] GridPlace place_of(const Star& star) const {
    return {ratio_, (star.color - kBluest) / kColorStep, (star.g - kBrightest) / kGStep};
  }

  /// The stars beside the track, each weighted by its odds at R = 1. An even part is added, of one star and a hundredth
  /// of the rest, so that no part of the diagram has endless odds.
  void measure_field(const Band& band) {
    constexpr double kBroadField = 0.1, kLeastField = 0.01;
    const Nodes exposure = band.course.strength * band.mean_profiles[kBoth];
    Grid field = Grid::Zero(kColors, kMagnitudes);
    double squares = kTiny;
    for (const Nearby& star : band.stars) {
      if (!star.beside || star.weight == 0) continue;
      const Offsets blurred = band.course.offsets(star, band.motion_blur(star.star));
      const double weight =
          (1 - star.probability) * star.along.read(exposure) * Course::motion_ratio(blurred, star.star);
      place_of(star.star).add(field, weight);
      squares += weight * weight;
    }
    const double even = kLeastField + (1 - kLeastField) / (1 + field.sum() * field.sum() / squares);
    expected_ =
        (1 - even) * blur_(field, kBroadField) / (field.sum() + kTiny) + even / static_cast<double>(field.size());
  }

  Grid ratio_ = Grid::Ones(kColors, kMagnitudes);
  /// The field's share at each node.
  Grid expected_;
  DiagramBlur blur_{ratio_, 0};
  double own_parts_ = 1;
};

}  // namespace

std::unique_ptr<Ratio> empirical_ratio() { return std::make_unique<Diagram>(); }

}  // namespace tidalbench::detector::tracks
