// The telescope that made a user's real patch, inferred from the patch itself.
#pragma once

#include "catalog/neighbors.hpp"
#include "mock/observation/selection.hpp"

namespace tidalbench::mock {

class Background final : public Telescope {
 public:
  /// `stars` must outlive this. `release` supplies the errors that they have no column for. The
  /// cuts are those of Selection.
  Background(const catalog::Patch& stars, const GaiaRelease& release, std::span<const std::string> cuts = {},
             bool find_cuts = true);

  [[nodiscard]] double faintest_g() const override { return faintest_g_; }
  /// True where the nearest real stars surround the direction, and leave no hole at it.
  [[nodiscard]] bool covers(const Eigen::Vector3d& direction) const override;
  /// Completeness follows the turnover of the patch's counts, shifted to the local depth.
  [[nodiscard]] std::optional<Errors> detect(const TrueStar& star, catalog::Random& random) const override;
  [[nodiscard]] bool keeps_parallax(double parallax_mas) const override { return parallax_mas <= max_parallax_; }
  [[nodiscard]] bool keeps_motion(const catalog::Icrs& sky) const override;
  [[nodiscard]] bool keeps(const Observation& star) const override { return selection_.keeps(star); }

  /// The errors of the neighbour that is nearest in G, scaled to this star's magnitude.
  [[nodiscard]] Errors errors_at(const TrueStar& star) const;

 private:
  [[nodiscard]] double completeness(const TrueStar& star) const;

  const catalog::Patch& stars_;
  GaiaRelease release_;
  catalog::SkyNeighbors neighbors_;
  Selection selection_;
  double brightest_g_ = -INFINITY;
  double faintest_g_ = 21;
  /// The 90th percentile of G, which tracks the depth.
  double depth_g_ = 0;
  /// Completeness in bins of G, counted back from the faintest star; 1 beyond its end.
  std::vector<double> turnover_;
  double max_parallax_ = INFINITY;
  double max_motion_ = 0;
};

/// Magnitudes that give a real star's G and colour; BP and RP are split as they are for most stars.
[[nodiscard]] inline Magnitudes magnitudes_of(double g, double color) { return {g, g + 0.4 * color, g - 0.6 * color}; }
[[nodiscard]] Magnitudes magnitudes_of(const catalog::Patch& stars, std::size_t row);

}  // namespace tidalbench::mock
