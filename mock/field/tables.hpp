// The field model and the telescope as flat tables of floats, which vector instructions can look up.
#pragma once

#include "mock/field/expected_counts.hpp"
#include "mock/observation/scanned_gaia.hpp"

namespace tidalbench::mock {

/// The tables are filled by the functions that serve single stars, so the two ways share their model.
struct FieldTables {
  FieldTables(const Scene& patch_scene, const ExpectedCounts& expected);

  const Scene& scene;
  const ExpectedCounts& counts;
  const ScannedGaia& gaia;

  /// A cell's code has a byte each for its node along x and along y, counted from the lowest, its modulus and its kind.
  /// The kinds are the Galaxy's components, and then the quasars.
  enum Byte { kNodeX, kNodeY, kModulus, kKind };
  /// Walker's (1977) alias table: an entry gives `cell` with the probability `share`, and `alias` otherwise.
  struct Alias {
    float share;
    std::int32_t cell, alias;
  };
  std::vector<Alias> cells;

  /// Magnitudes are tabulated from the brightest in even steps.
  static constexpr int kStepsPerMagnitude = 64, kSteps = 40 * kStepsPerMagnitude;
  static constexpr double kBrightest = -10;

  /// A kind's stars, brightest first, at even steps in the logarithm of their running count.
  static constexpr int kKnotsPerFold = 256, kKnots = 16 * kKnotsPerFold;
  struct Knot {
    float g, bp, rp;
  };
  std::vector<Knot> knots;
  /// For each kind and each absolute G: the knot, with its fraction, at which the stars brighter than that end.
  std::vector<float> last_knots;

  struct Motion {
    /// `halo` is 0 or 1.
    float first_kms, second_kms, third_kms, rotation_kms, halo;
  };
  std::vector<Motion> motions;
  /// The rotations between ICRS and Galactocentric axes; the Sun's Galactocentric position, and its velocity reversed.
  Eigen::Matrix3d to_galaxy, from_galaxy;
  Eigen::Vector3d sun_kpc, reflex_kms;

  /// By apparent G, the usual errors of the parallax and of G. By BP and by RP, their parts in the colour's variance.
  std::vector<float> parallax_errors, g_errors, bp_variances, rp_variances;
  /// The usual errors of the proper motions, as multiples of the parallax error.
  double pmra_per_parallax, pmdec_per_parallax;
};

}  // namespace tidalbench::mock
