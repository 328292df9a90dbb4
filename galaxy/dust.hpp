// Where the dust is: how much lies in each direction, and how much of that in front of a star.
#pragma once

#include "catalog/sky_map.hpp"
#include "catalog/sky_noise.hpp"

namespace tidalbench::galaxy {

/// E(B−V) through the whole Galaxy, as a fit to the map of Schlegel et al. (1998) on scales above about 4°.
[[nodiscard]] double smooth_reddening(const Eigen::Vector3d& direction);

/// `smooth_reddening` times log-normal clouds, which have the real map's statistics but random positions.
class CloudyDust {
 public:
  explicit CloudyDust(catalog::Seed seed);
  [[nodiscard]] double reddening(const Eigen::Vector3d& direction) const;

 private:
  catalog::SkyNoise clouds_;
};

/// In an exponential layer of scale height h, the share of a column that lies within a distance d is
/// 1 − exp(−d |sin b| / h). Along the plane, the column ends with the disc.
[[nodiscard]] double share_of_dust(double sin_latitude, double distance_kpc, double height_kpc);

}  // namespace tidalbench::galaxy
