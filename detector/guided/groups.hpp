// Stars near a track, in groups so alike that without a stream they could swap their proper motions.
#pragma once

#include <functional>

#include "detector/guided/model.hpp"

namespace tidalbench::detector::guided {

struct NearStar {
  Placed at;
  /// Colour, G, error and place along the track.
  std::array<float, 4> traits;

  [[nodiscard]] Placed with_motion_of(const NearStar& donor) const {
    Placed swapped = at;
    swapped.star.mu_phi = donor.at.star.mu_phi;
    swapped.star.mu_lambda = donor.at.star.mu_lambda;
    swapped.star.field = donor.at.star.field;
    return swapped;
  }
};

/// On the track, or in the field beside it.
[[nodiscard]] bool near_track(const Model& model, const Placed& at);

/// Visits every star that is near the track once, in groups of a few dozen.
void for_each_group(const Model& model, const Stars& stars,
                    const std::function<void(std::span<const NearStar>)>& visit);

}  // namespace tidalbench::detector::guided
