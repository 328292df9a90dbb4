// Members that lie off the track: spurs, blobs and cocoons, of any outline within the band.
#pragma once

#include "detector/refined/band.hpp"

namespace tidalbench::detector::refined {

/// The `odds` of the band's suspects, raised where their neighbours hold more stars like the stream's than the course
/// and the field's `response` explain. `stars` are those that the band was made of.
[[nodiscard]] std::vector<double> with_wings(std::vector<double> odds, const Nodes& response, const Band& band,
                                             const Course& course, const Stars& stars);

}  // namespace tidalbench::detector::refined
