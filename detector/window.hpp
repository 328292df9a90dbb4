// A slice of one proper motion, and the slices beside it.
#pragma once

#include <string_view>

#include "catalog/patch.hpp"

namespace tidalbench::detector {

using catalog::Patch;
using catalog::Row;
using catalog::Rows;

enum class Axis { kMuLambda, kMuPhi };

/// In mas/yr.
struct Window {
  double center = 0;
  double sigma = 1;
  Axis axis = Axis::kMuLambda;
};

/// Half-widths in units of the window's σ, ends included: the signal region (SR), and the sidebands (SB) around it.
struct Widths {
  double sr = 1;
  double sb = 3;
};

enum class Region { kOutside, kSideband, kSignal };

[[nodiscard]] Region region_of(double proper_motion, const Window& window, const Widths& widths);

[[nodiscard]] constexpr Axis other_axis(Axis axis) { return axis == Axis::kMuLambda ? Axis::kMuPhi : Axis::kMuLambda; }
[[nodiscard]] constexpr std::string_view name_of(Axis axis) { return axis == Axis::kMuLambda ? "mu_lambda" : "mu_phi"; }
[[nodiscard]] inline const catalog::Column& motion_along(const Patch& patch, Axis axis) {
  return axis == Axis::kMuLambda ? patch.mu_lambda : patch.mu_phi;
}

/// The stars of SR and SB together.
struct WindowStars {
  Rows rows;
  /// 1 in SR, 0 in SB.
  std::vector<std::uint8_t> in_signal;
};

/// The fewest stars that SR and SB must each hold.
inline constexpr std::size_t kFewestStars = 30;

/// Throws InputError where SR or SB has too few of the `rows`.
[[nodiscard]] WindowStars stars_in(const Patch& patch, const Rows& rows, const Window& window, const Widths& widths);

}  // namespace tidalbench::detector
