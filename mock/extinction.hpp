// The dust that every star of a mock is seen through.
#pragma once

#include "galaxy/dust.hpp"
#include "mock/observation/patch_grid.hpp"
#include "mock/settings.hpp"

namespace tidalbench::mock {

class Extinction {
 public:
  /// With a `center`, the dust model is tabulated, which is faster but valid only in the patch around that centre.
  Extinction(const MockSettings& settings, catalog::Seed seed, std::optional<catalog::SkyPosition> center);

  /// E(B−V) through the whole Galaxy.
  [[nodiscard]] double reddening(const Eigen::Vector3d& direction) const;
  [[nodiscard]] bool is_uniform() const { return uniform_.has_value(); }
  /// A lower bound on the E(B−V) of every star.
  [[nodiscard]] double least_reddening() const { return uniform_.value_or(0); }
  [[nodiscard]] Magnitudes dimmed(const Magnitudes& star, const Eigen::Vector3d& direction, double distance_kpc) const;

 private:
  std::optional<double> uniform_;
  std::shared_ptr<const catalog::SkyMap> map_;
  CloudyDust model_;
  std::optional<PatchGrid<1>> grid_;
  double scale_, height_kpc_;
  Eigen::Vector3d pole_ = catalog::SkyFrame::galactic().rotation().row(2);
};

}  // namespace tidalbench::mock
