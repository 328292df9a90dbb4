// The M-step of a stream's fit, but for its strength.
#pragma once

#include "detector/matched/stream.hpp"

namespace tidalbench::detector::matched {

/// Moves the orbit, the width and the dispersion to the stream's `members`, and sets the covariance. With
/// `new_isochrone` it tries every isochrone, reddening and fading too.
void refit(Stream& stream, const Scene& scene, bool new_isochrone);

/// Moves the anchor to the middle of the members, and refits.
void recenter(Stream& stream, const Scene& scene);

}  // namespace tidalbench::detector::matched
