// Where a star leaves its cluster, and how fast.
#pragma once

#include "catalog/random.hpp"
#include "galaxy/orbit.hpp"

namespace tidalbench::mock {

using namespace galaxy;

enum class Release {
  /// Fardal et al. (2015) as published: a mean tangential kick of 0.3 v_j.
  kFardal,
  /// gala's default variant of Fardal's recipe: wider draws, and a mean kick of 0.6 v_j.
  kFardalGala,
  /// Chen et al. (2025), which was calibrated with the cluster's own gravity on.
  kChen,
};

enum class Arm { kLeading = -1, kTrailing = 1 };

/// Jacobi radius, r_j = (G M / (Ω² − ∂²Φ/∂r²))^(1/3), with Ω = |L| / r² (Fardal et al. 2015).
/// Throws InputError where the tide compresses, as it does inside a core, and for a radial orbit.
[[nodiscard]] double jacobi_radius_kpc(const Potential& host, const Galactocentric& cluster, double mass_msun);

/// The position and velocity of a star as it leaves the cluster. The trailing arm starts on the outer side.
[[nodiscard]] Galactocentric release_star(Release recipe, const Potential& host, const Galactocentric& cluster,
                                          double mass_msun, Arm arm, catalog::Random& random);

}  // namespace tidalbench::mock
