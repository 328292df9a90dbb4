// What dust does to starlight.
#pragma once

#include "galaxy/isochrone.hpp"

namespace tidalbench::galaxy {

/// Magnitudes at a distance, behind a reddening of E(B−V). The coefficients are those of a Sun-like star.
[[nodiscard]] inline Magnitudes apparent(const Magnitudes& absolute, double distance_modulus, double reddening) {
  return {absolute.g + distance_modulus + 2.7 * reddening, absolute.bp + distance_modulus + 3.35 * reddening,
          absolute.rp + distance_modulus + 2.0 * reddening};
}

/// Reddens a star by Gaia's extinction law. A band loses k A, where k is a cubic in the colour x = BP−RP and in
/// A = 3.1 E(B−V) (Danielski et al. 2018; ESA's EDR3 fit for dwarfs, to Fitzpatrick et al. 2019).
[[nodiscard]] Magnitudes reddened(const Magnitudes& star, double reddening);

}  // namespace tidalbench::galaxy
