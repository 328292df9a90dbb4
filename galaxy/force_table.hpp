// A potential laid out for the vector kernel: components sorted by kind, with masses multiplied by G.
#pragma once

#include <algorithm>
#include <array>
#include <vector>

#include "galaxy/potential.hpp"

namespace tidalbench::galaxy {

/// G M(< r) of a cut-off power law, as cubics in ln r. Good to 1e-10 of the total mass.
class MassProfile {
 public:
  explicit MassProfile(const PowerLawCutoff& sphere);

  [[nodiscard]] double within(double log_radius) const {
    const double raw = (log_radius - first_log_radius_) * kKnotsPerEFold;
    const double index = raw > 0 ? std::min(raw, static_cast<double>(cubics_.size() - 1)) : 0;
    const auto i = static_cast<std::size_t>(index);
    const double u = index - static_cast<double>(i);
    const auto& c = cubics_[i];
    return c[0] + u * (c[1] + u * (c[2] + u * c[3]));
  }

 private:
  static constexpr double kKnotsPerEFold = 200;
  double first_log_radius_;
  std::vector<std::array<double, 4>> cubics_;
};

struct ForceTable {
  explicit ForceTable(const Potential& potential);

  std::vector<MiyamotoNagai> discs;
  std::vector<Hernquist> bulges;
  std::vector<Nfw> halos, flat_halos;
  double halo_flattening;
  std::vector<MassProfile> profiles;
  std::vector<Logarithmic> logarithmic;
};

}  // namespace tidalbench::galaxy
