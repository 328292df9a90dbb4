// The cluster behind a stream, and where the patch lies relative to it.
#pragma once

#include "mock/settings.hpp"

namespace tidalbench::mock {

struct Progenitor {
  Galactocentric today;
  catalog::Heliocentric seen;
  double mass_msun = 0;
  double heating_deg = 0;
  /// The observed members that the patch is to hold, if the settings fix their number.
  std::optional<std::size_t> members;
  catalog::SkyPosition patch_center;
};

/// With a `footprint` of real stars, a random progenitor lies at one of them, so that its stream crosses the data.
[[nodiscard]] Progenitor draw_progenitor(const MockSettings& settings, catalog::Seed seed,
                                         const catalog::Patch* footprint = nullptr);

/// The progenitor's spray, with the kicks that its heating takes.
[[nodiscard]] Spray make_spray(const MockSettings& settings, const Progenitor& progenitor);

}  // namespace tidalbench::mock
