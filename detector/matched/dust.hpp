// Takes the dust out of the stars' colours and magnitudes, so that they can be held against an isochrone.
#pragma once

#include "detector/tracks/sky.hpp"

namespace tidalbench::detector::matched {

/// The E(BP−RP) of the smooth dust model beyond which no star is kept. The model can be off by half of itself, and the
/// stars' own colours undo no more than this. What is then too blue would pass for a metal-poor stream.
inline constexpr double kThickestDust = 0.5;

/// Removes the stars behind thick dust, and clears the others: by the smooth model first, and then of what that has
/// missed. In the other order, a cloud that both know would be taken out twice. Gives the model's median E(BP−RP).
double clear_dust(tracks::Stars& stars, catalog::SkyPosition center, double radius);

}  // namespace tidalbench::detector::matched
