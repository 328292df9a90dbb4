// A blind search of stars that cover more than a patch. Its steps on the sky are parts of its radius, so one search of
// them all would be coarse.
#pragma once

#include "studies/folders/tasks.hpp"
#include "studies/runner.hpp"
#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// In radii of a patch: about how far apart the places should lie that stand for an area.
inline constexpr double kTilingStep = 0.1;

/// The centres of overlapping patches that hold each of the places well inside one of them, from the outside in.
[[nodiscard]] std::vector<catalog::SkyPosition> tiles_over(const std::vector<Eigen::Vector3d>& places,
                                                           const Eigen::Vector3d& middle, double radius_deg);

using TileSearch = std::function<ModeRunner::Run(const detector::Prepared&, const Settings&, const Listener&)>;

/// Searches each tile, or the stars whole if they need none. The p-values are for all tiles together, and what several
/// have found is one detection.
[[nodiscard]] ModeRunner::Run search_tiles(const detector::Prepared& stars, const Settings& settings,
                                           const TileSearch& search, const Listener& listener);

}  // namespace tidalbench::studies
