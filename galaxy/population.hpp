// A stellar population: an isochrone weighted by an initial mass function.
#pragma once

#include <functional>
#include <vector>

#include "catalog/random.hpp"
#include "galaxy/isochrone.hpp"
#include "galaxy/sorted_table.hpp"

namespace tidalbench::galaxy {

/// dN/dm ∝ m^−low_mass_slope from 0.08 to 0.5 M☉, and ∝ m^−2.3 from there to 100 M☉ (Kroupa 2001).
class Population {
 public:
  explicit Population(const Isochrone& isochrone, double low_mass_slope = 1.3);

  /// Living stars brighter than an absolute G, for each solar mass that was formed.
  [[nodiscard]] double stars_per_msun(double faintest_g) const;
  /// Draws a star brighter than an absolute G, or from the brightest piece of the isochrone if there is no such star.
  [[nodiscard]] Isochrone::Knot draw(double faintest_g, catalog::Random& random) const {
    return draw_from_brightest(stars_per_msun(faintest_g), random);
  }
  /// Draws a star from the bright end of the population that holds `stars` stars per solar mass formed.
  [[nodiscard]] Isochrone::Knot draw_from_brightest(double stars, catalog::Random& random) const;
  /// The absolute G of all the light of one solar mass that was formed.
  [[nodiscard]] double integrated_g() const;
  /// Visits points along the isochrone, no more than 0.01 mag apart, each with the stars that it stands for.
  void for_each_piece(const std::function<void(const Magnitudes&, double)>& visit) const;

 private:
  struct Piece {
    Isochrone::Knot from, to;
  };

  /// Short pieces of the isochrone, brightest first, with their brightest G and the running count of their stars.
  std::vector<Piece> pieces_;
  SortedTable brightest_;
  SortedTable cumulative_;
};

[[nodiscard]] inline double distance_modulus(double distance_kpc) { return 10 + 5 * std::log10(distance_kpc); }

}  // namespace tidalbench::galaxy
