// Places along a stream, and the subhaloes that are aimed at them.
#pragma once

#include "mock/progenitor.hpp"

namespace tidalbench::mock {

/// The angle on the sky from the progenitor, along the great circle of its motion through the Galaxy.
class AlongStream {
 public:
  AlongStream(const Progenitor& progenitor, const catalog::Sun& sun);
  /// Positive ahead of the progenitor.
  [[nodiscard]] double degrees(const catalog::Icrs& star) const { return frame_.from_icrs(star).phi; }

 private:
  catalog::SkyFrame frame_;
};

/// The flybys in order of time. Each is aimed at the star that would today be nearest to the drawn offset.
[[nodiscard]] std::vector<Flyby> draw_flybys(const MockSettings& settings, const Progenitor& progenitor,
                                             const Spray& spray, catalog::Seed seed);

}  // namespace tidalbench::mock
