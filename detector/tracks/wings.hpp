// Members that lie off the track: spurs, blobs and cocoons, of any outline within the band.
#pragma once

#include "detector/tracks/band.hpp"

namespace tidalbench::detector::tracks {

/// The odds of the band's stars, raised where their neighbours hold more stars like the stream's than the course and
/// the field explain.
[[nodiscard]] std::vector<double> odds_with_wings(const Band& band);

}  // namespace tidalbench::detector::tracks
