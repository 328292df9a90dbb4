// Gaia magnitudes against initial mass, for stars of one age and metallicity.
#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace tidalbench::galaxy {

struct Magnitudes {
  double g = 0, bp = 0, rp = 0;
};

/// Absolute magnitudes, linear in mass between the knots, from the lowest mass to the early AGB.
struct Isochrone {
  struct Knot {
    double mass_msun;
    Magnitudes absolute;
  };
  double feh = 0;
  double age_gyr = 0;
  std::vector<Knot> knots;
};

struct IsochroneChoice {
  /// A MIST, PARSEC or BaSTI table; empty for the built-in isochrones.
  std::string file;
  double feh = -1.6;
  double age_gyr = 10;
  /// The file's columns for G, BP and RP; empty for its newest Gaia bands.
  std::vector<std::string> bands;
};

/// Fits of 48 knots to MIST and PARSEC tables; docs/mocks.md lists them with their residuals.
[[nodiscard]] const std::vector<Isochrone>& builtin_isochrones();

/// Every isochrone of a MIST `.iso.cmd` file, a PARSEC (CMD) table or a BaSTI-IAC one. A reddened one is refused.
[[nodiscard]] std::vector<Isochrone> read_isochrones(const std::filesystem::path& path,
                                                     const std::vector<std::string>& bands = {});

/// The nearest isochrone. Throws InputError unless it is within 0.05 dex in [Fe/H] and 7% in age.
[[nodiscard]] Isochrone choose_isochrone(const IsochroneChoice& choice);

/// The nearest isochrone, however far it is from the choice.
[[nodiscard]] Isochrone nearest_isochrone(const IsochroneChoice& choice);

}  // namespace tidalbench::galaxy
