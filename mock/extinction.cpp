#include "mock/extinction.hpp"

#include "mock/inputs.hpp"

namespace tidalbench::mock {

Extinction::Extinction(const MockSettings& settings, catalog::Seed seed, std::optional<catalog::SkyPosition> center)
    : map_(dust_map(settings.sky)),
      model_(seed),
      scale_(settings.sky.dust_scale),
      height_kpc_(settings.sky.dust_height_kpc) {
  if (!settings.sky.dusty()) uniform_ = settings.patch.reddening;
  if (uniform_ || map_ || !center) return;
  grid_.emplace(*center, settings.patch.radius_deg, everywhere([&](const Eigen::Vector3d& direction) {
    return PatchGrid<1>::Values{static_cast<float>(model_.reddening(direction))};
  }));
}

double Extinction::reddening(const Eigen::Vector3d& direction) const {
  if (uniform_) return *uniform_;
  if (map_) return scale_ * map_->at(direction);
  return scale_ * (grid_ ? grid_->at(direction)[0] : model_.reddening(direction));
}

Magnitudes Extinction::dimmed(const Magnitudes& star, const Eigen::Vector3d& direction, double distance_kpc) const {
  if (uniform_) return apparent(star, 0, *uniform_);
  return reddened(star, reddening(direction) * share_of_dust(pole_.dot(direction), distance_kpc, height_kpc_));
}

}  // namespace tidalbench::mock
