// A blind search of stars that cover more than a patch. The search's steps on the sky scale with the patch's radius, so
// a single search of all the stars would be too coarse.
#pragma once

#include <numbers>

#include "studies/folders/tasks.hpp"
#include "studies/runner.hpp"
#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// The spacing of the directions that sample an area to be tiled, in radii of a patch.
inline constexpr double kTilingStep = 0.1;

/// The centres of overlapping patches that hold each of the places well inside one of them, from the outside in.
[[nodiscard]] std::vector<catalog::SkyPosition> tiles_over(const std::vector<Eigen::Vector3d>& places,
                                                           const Eigen::Vector3d& middle, double radius_deg);

/// The streams that a tile has claimed, and how many leads it was searched with, once it has been.
struct TileClaims {
  catalog::SkyPosition center;
  double radius_deg = 0;
  std::optional<std::size_t> leads;
  std::vector<detector::Lead> streams;

  void add(const std::optional<detector::Track>& track, double log10_p) {
    if (track) streams.push_back({*track, log10_p * std::numbers::ln10});
  }
};

/// Searches each tile that has not been, and again each into which more streams run that only others have claimed.
/// `search` gets the tile's number and those streams, and must renew its claims.
void follow_streams(std::span<const TileClaims> tiles,
                    const std::function<void(std::size_t, std::span<const detector::Lead>)>& search);

using TileSearch = std::function<ModeRunner::Run(const detector::Prepared&, const Settings&,
                                                 std::span<const detector::Lead>, const Listener&)>;

/// Searches each tile, or all stars at once if they fit in one patch. The p-values are corrected for the number of
/// tiles, and an object that several tiles find is one detection. A stream that is claimed in one tile is followed
/// through the others.
[[nodiscard]] ModeRunner::Run search_tiles(const detector::Prepared& stars, const Settings& settings,
                                           const TileSearch& search, std::span<const detector::Lead> leads,
                                           const Listener& listener);

}  // namespace tidalbench::studies
