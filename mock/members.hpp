// The stream's stars as the telescope sees them.
#pragma once

#include "mock/progenitor.hpp"

namespace tidalbench::mock {

/// Sprays stars, gives each a mass and its magnitudes at its own distance, and observes it. With a fixed count it
/// goes on until the patch holds that many; throws InputError if next to none of the stream can be seen.
[[nodiscard]] std::vector<Observation> observe_members(const MockSettings& settings, const Progenitor& progenitor,
                                                       const Telescope& telescope, catalog::Seed seed);

/// The same for a stream that was made elsewhere. Each of its particles is one star, so there may be fewer than the
/// progenitor asks for.
[[nodiscard]] std::vector<Observation> observe_particles(const MockSettings& settings, const Progenitor& progenitor,
                                                         std::vector<catalog::Heliocentric> particles,
                                                         const Telescope& telescope, catalog::Seed seed);

}  // namespace tidalbench::mock
