#include "mock/dynamics/force_table.hpp"

#include <cmath>

#include "catalog/units.hpp"

namespace tidalbench::mock {

MassProfile::MassProfile(const PowerLawCutoff& sphere)
    : first_log_radius_(std::log(sphere.r_c) - 12), cubics_(static_cast<std::size_t>(14 * kKnotsPerFold)) {
  const double gm = catalog::kGravity * sphere.mass;
  const auto knot = [&](std::size_t i) {
    const double r = std::exp(first_log_radius_ + static_cast<double>(i) / kKnotsPerFold);
    return std::pair(gm * sphere.share_within(r), gm * sphere.share_slope(r) * r / kKnotsPerFold);
  };
  for (std::size_t i = 0; i < cubics_.size(); ++i) {
    const auto [a, slope_a] = knot(i);
    const auto [b, slope_b] = knot(i + 1);
    cubics_[i] = {a, slope_a, 3 * (b - a) - 2 * slope_a - slope_b, 2 * (a - b) + slope_a + slope_b};
  }
}

ForceTable::ForceTable(const Potential& potential) {
  const auto times_g = [](auto component) {
    component.mass *= catalog::kGravity;
    return component;
  };
  for (const Component& component : potential.components()) {
    if (const auto* disc = std::get_if<MiyamotoNagai>(&component)) discs.push_back(times_g(*disc));
    if (const auto* bulge = std::get_if<Hernquist>(&component)) bulges.push_back(times_g(*bulge));
    if (const auto* halo = std::get_if<Nfw>(&component)) halos.push_back(times_g(*halo));
    if (const auto* sphere = std::get_if<PowerLawCutoff>(&component)) profiles.emplace_back(*sphere);
    if (const auto* flat = std::get_if<Logarithmic>(&component)) logarithmic.push_back(*flat);
  }
}

}  // namespace tidalbench::mock
