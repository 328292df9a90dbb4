#include "detector/window.hpp"

#include <algorithm>
#include <cmath>

#include "catalog/error.hpp"

namespace tidalbench::detector {

Region region_of(double proper_motion, const Window& window, const Widths& widths) {
  const auto within = [&](double width) {
    return proper_motion >= window.center - width * window.sigma &&
           proper_motion <= window.center + width * window.sigma;
  };
  if (within(widths.sr)) return Region::kSignal;
  return within(widths.sb) ? Region::kSideband : Region::kOutside;
}

WindowStars stars_in(const Patch& patch, const Rows& rows, const Window& window, const Widths& widths) {
  const catalog::Column& motion = motion_along(patch, window.axis);
  WindowStars stars;
  for (const Row row : rows) {
    const Region region = region_of(motion[row], window, widths);
    if (region == Region::kOutside) continue;
    stars.rows.push_back(row);
    stars.in_signal.push_back(region == Region::kSignal ? 1 : 0);
  }
  const auto signal = static_cast<std::size_t>(std::ranges::count(stars.in_signal, 1));
  if (std::min(signal, stars.rows.size() - signal) < kFewestStars) {
    throw InputError("too few stars: {} = {:.4g} ± {:.3g} mas/yr holds {} and its sidebands {}; each needs {}",
                     name_of(window.axis), window.center, widths.sr * window.sigma, signal, stars.rows.size() - signal,
                     kFewestStars);
  }
  return stars;
}

}  // namespace tidalbench::detector
