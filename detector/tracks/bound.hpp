// Bound objects, as a search for streams treats them.
#pragma once

#include "detector/tracks/clumps.hpp"
#include "detector/tracks/fit.hpp"

namespace tidalbench::detector::tracks {

struct Described {
  Detection clump;
  /// Where the members lie along a thin line, they are a piece of a short stream, from which a fit can start.
  std::optional<Arc> line;
};

/// Its members come from a fit to its own surroundings, as of a stream that is as short as it is wide. Other stars
/// follow them in the ranking, until it holds `ranked`.
[[nodiscard]] Described describe(const Clump& clump, const Stars& stars, const Search& search, std::size_t ranked);

/// A clump that was too faint to be found at first: most of a course's sure members lie in one short stretch.
[[nodiscard]] std::optional<Clump> clump_in(const Course& course, const Stars& stars, std::span<const float> odds);

}  // namespace tidalbench::detector::tracks
