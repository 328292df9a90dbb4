// A blind search of stars that cover more than a patch. Its steps on the sky are parts of its radius, so one search of
// them all would be coarse.
#pragma once

#include "studies/folders/tasks.hpp"
#include "studies/runner.hpp"
#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// The centres of overlapping patches that hold each star well inside one of them. None if one patch will do.
[[nodiscard]] std::vector<catalog::SkyPosition> tiles_over(const detector::Prepared& stars, double radius_deg);

using TileSearch = std::function<ModeRunner::Run(const detector::Prepared&, const Settings&, const Listener&)>;

/// Searches each tile, or the stars whole if they need none. The p-values are for all tiles together, and what several
/// have found is one detection.
[[nodiscard]] ModeRunner::Run search_tiles(const detector::Prepared& stars, const Settings& settings,
                                           const TileSearch& search, const Listener& listener);

}  // namespace tidalbench::studies
