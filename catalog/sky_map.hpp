// A number for every direction, on the pixels of HEALPix (Górski et al. 2005).
#pragma once

#include <memory>
#include <vector>

#include "catalog/sky.hpp"

template <typename I>
class T_Healpix_Base;  // NOLINT(readability-identifier-naming)

namespace tidalbench::catalog {

enum class MapFrame { kGalactic, kIcrs, kEcliptic };

/// The pixels from `first` to before `end`.
struct PixelRange {
  std::size_t first = 0, end = 0;
};

/// Where the pixels of a map lie. Directions are unit vectors on ICRS axes.
class Pixels {
 public:
  static constexpr int kFinestNside = 8192;

  /// Throws InputError unless `count` is 12 nside², with a power of two for `nested` pixels.
  Pixels(std::size_t count, MapFrame frame, bool nested);
  /// The nested ICRS pixels with an nside of 2^order, by which catalogues are partitioned.
  [[nodiscard]] static Pixels of_order(unsigned order) {
    return {std::size_t{12} << (2 * order), MapFrame::kIcrs, true};
  }

  [[nodiscard]] std::size_t at(const Eigen::Vector3d& direction) const;
  [[nodiscard]] Eigen::Vector3d center(std::size_t pixel) const;
  /// The pixels that a cone overlaps, in ascending order. A few neighbouring pixels may be included.
  [[nodiscard]] std::vector<PixelRange> touching(SkyPosition center, double radius_deg) const;
  /// Bilinear interpolation between the four nearest pixels.
  [[nodiscard]] double interpolate(std::span<const float> values, const Eigen::Vector3d& direction) const;

 private:
  std::shared_ptr<const T_Healpix_Base<int>> healpix_;
  Eigen::Matrix3d to_frame_;
};

struct SkyMap {
  Pixels pixels;
  std::vector<float> values;

  [[nodiscard]] double at(const Eigen::Vector3d& direction) const { return pixels.interpolate(values, direction); }
};

}  // namespace tidalbench::catalog
