// The first look: the orbits through one star, and how many others follow each.
//
// A star and a distance give five coordinates, and with the Sun's motion taken out, the direction in which its stream
// must run (Malhan & Ibata 2018). What is left to try is the radial velocity, a small turn, the width and the length.
#pragma once

#include "detector/matched/slices.hpp"

namespace tidalbench::detector::matched {

struct Seed {
  /// The slice, and the star's place in it.
  int slice = 0;
  Row star = 0;
  /// Of the best orbit through it: ln L as in tracks/mixture.hpp, without the star itself.
  float score = 0;
  /// Of the track at the star, from the x axis; and its width and ends, in degrees from the star.
  float angle = 0, width = 0, from = 0, to = 0;
  /// In the Galaxy's rest frame, in km/s.
  float radial_velocity = 0;
  /// Members in a degree.
  float strength = 0;
};

/// The stars with the best odds at each distance, and at any distance those of the `rows`, which must be sorted.
[[nodiscard]] std::vector<Seed> choose_seeds(std::span<const Slice> slices, const Scene& scene, const Rows& rows);

/// Finds the best orbit of each, and sorts them, best first.
void try_orbits(std::span<Seed> seeds, std::span<const Slice> slices, const Scene& scene);

}  // namespace tidalbench::detector::matched
