// The constants of the discs' motions.
#pragma once

namespace tidalbench::mock {

inline constexpr double kSolarRadiusKpc = 8.122;
inline constexpr double kCircularKms = 233;
/// The dispersions grow by this share for each kpc above the plane, up to a height; and by e towards the centre.
inline constexpr double kHeatingPerKpc = 0.1, kHighestHeatingKpc = 5, kHeatingLengthKpc = 15;

}  // namespace tidalbench::mock
