// The one file that uses the HEALPix library.
#include "catalog/sky_map.hpp"

#include <healpix_cxx/healpix_base.h>

#include <bit>

#include "base/error.hpp"
#include "catalog/units.hpp"

namespace tidalbench::catalog {

Pixels::Pixels(std::size_t count, MapFrame frame, bool nested) : to_frame_(Eigen::Matrix3d::Identity()) {
  const auto nside = static_cast<std::size_t>(std::lround(std::sqrt(static_cast<double>(count) / 12)));
  if (nside == 0 || nside > kFinestNside || 12 * nside * nside != count || (nested && !std::has_single_bit(nside)))
    throw InputError("{} values are not the 12 nside² pixels of a HEALPix map, with an nside of up to {}", count,
                     kFinestNside);
  healpix_ = std::make_shared<Healpix_Base>(static_cast<int>(nside), nested ? NEST : RING, SET_NSIDE);
  if (frame != MapFrame::kIcrs)
    to_frame_ = (frame == MapFrame::kGalactic ? SkyFrame::galactic() : SkyFrame::ecliptic()).rotation();
}

std::size_t Pixels::at(const Eigen::Vector3d& direction) const {
  const Eigen::Vector3d v = to_frame_ * direction;
  return healpix_->vec2pix({v.x(), v.y(), v.z()});
}

Eigen::Vector3d Pixels::center(std::size_t pixel) const {
  const vec3 v = healpix_->pix2vec(static_cast<int>(pixel));
  return to_frame_.transpose() * Eigen::Vector3d(v.x, v.y, v.z);
}

std::vector<PixelRange> Pixels::touching(SkyPosition center, double radius_deg) const {
  const Eigen::Vector3d v = to_frame_ * unit_vector(center);
  rangeset<int> found;
  healpix_->query_disc_inclusive(pointing(vec3(v.x(), v.y(), v.z())), radius_deg * kRadPerDeg, found, 4);
  std::vector<PixelRange> ranges;
  for (tsize i = 0; i < found.nranges(); ++i) {
    const auto range = static_cast<tdiff>(i);
    ranges.push_back({static_cast<std::size_t>(found.ivbegin(range)), static_cast<std::size_t>(found.ivend(range))});
  }
  return ranges;
}

double Pixels::interpolate(std::span<const float> values, const Eigen::Vector3d& direction) const {
  const Eigen::Vector3d v = to_frame_ * direction;
  pointing place(vec3(v.x(), v.y(), v.z()));
  place.normalize();
  fix_arr<int, 4> pixels;
  fix_arr<double, 4> weights;
  healpix_->get_interpol(place, pixels, weights);
  double sum = 0;
  for (int i = 0; i < 4; ++i) sum += weights[i] * values[pixels[i]];
  return sum;
}

}  // namespace tidalbench::catalog
