// A stream that was found, as users see it.
#pragma once

#include "detector/guided/model.hpp"
#include "detector/pass.hpp"

namespace tidalbench::detector::guided {

/// The part of a model that holds members.
[[nodiscard]] Track track_of(const Model& model, const Stars& stars, catalog::SkyPosition center);

/// Each star's chance of being a member.
[[nodiscard]] std::vector<float> probabilities(const Model& model, const Stars& stars);

}  // namespace tidalbench::detector::guided
