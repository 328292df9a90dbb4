#include "mock/stars/isochrone.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "catalog/error.hpp"

namespace tidalbench::mock {

const std::vector<Isochrone>& builtin_isochrones() {
  static const std::vector<Isochrone> kIsochrones{
#include "mock/stars/builtin_isochrones.inc"
  };
  return kIsochrones;
}

Isochrone choose_isochrone(const IsochroneChoice& choice) {
  if (choice.file.empty() && !choice.bands.empty()) throw InputError("isochrone.bands needs an isochrone.file");
  std::vector<Isochrone> all = choice.file.empty() ? builtin_isochrones() : read_isochrones(choice.file, choice.bands);
  const auto mismatch = [&](const Isochrone& one) {
    return std::hypot((one.feh - choice.feh) / 0.05, std::log(one.age_gyr / choice.age_gyr) / 0.07);
  };
  std::ranges::stable_sort(all, {}, mismatch);
  if (mismatch(all.front()) <= 1) return all.front();
  std::vector<std::string> nearest;
  for (const Isochrone& one : all) {
    if (nearest.size() < 8) nearest.push_back(fmt::format("({:.3g}, {:.3g})", one.feh, one.age_gyr));
  }
  throw InputError("{}: no isochrone has isochrone.feh = {} and isochrone.age_gyr = {}; the nearest are {}",
                   choice.file.empty() ? "built-in isochrones" : choice.file, choice.feh, choice.age_gyr,
                   fmt::join(nearest, ", "));
}

}  // namespace tidalbench::mock
