// The internal units: kpc, km/s, Myr and solar masses in space; degrees, mas, mas/yr and magnitudes on the sky.
#pragma once

#include <numbers>

namespace tidalbench::catalog {

inline constexpr double kRadPerDeg = std::numbers::pi / 180;
/// Newton's constant in kpc (km/s)² / M☉.
inline constexpr double kGravity = 4.300917270036279e-6;
/// The speed of 1 mas/yr at 1 kpc.
inline constexpr double kKmsPerMasYrKpc = 4.740470463533348;
/// The time to cover 1 kpc at 1 km/s, in Julian Myr.
inline constexpr double kMyrPerKpcKms = 977.7922216807891;

}  // namespace tidalbench::catalog
