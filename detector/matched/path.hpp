// Where an orbit puts a stream, at the nodes of a Course.
//
// A stream does not follow an orbit exactly (Sanders & Binney 2013), and no potential is the Galaxy's. So the pull of
// the potential has a free factor, and the track and both motions may leave the orbit by a polynomial with a prior.
#pragma once

#include "detector/matched/scene.hpp"
#include "detector/tracks/course.hpp"

namespace tidalbench::detector::matched {

using tracks::Along;
using tracks::Axes;
using tracks::Nodes;

enum Parameter {
  // The orbit's state at the anchor. The radial velocity is that in the Galaxy's rest frame.
  kOffset,
  kMuPhi,
  kMuLambda,
  kModulus,
  kRadialVelocity,
  /// ln of the factor on the potential.
  kMass,
  // The polynomials, in steps of kPolynomialDeg from the anchor.
  kTurn,
  kBend,
  kTwist,
  kPhiSlope,
  kLambdaSlope,
  kPhiBend,
  kLambdaBend,
  // What the parallaxes and the isochrone's modulus are off by.
  kParallaxZero,
  kIsochroneZero,
  kParameters
};
using Parameters = Eigen::Matrix<double, kParameters, 1>;
using Covariance = Eigen::Matrix<double, kParameters, kParameters>;

inline constexpr double kPolynomialDeg = 10;

struct Path {
  Path(const Parameters& parameters, const Axes& axes, const Surroundings& galaxy);

  Nodes track, mu_phi, mu_lambda, modulus;
  /// As the Sun sees it, in km/s.
  Nodes radial_velocity;
  /// As Gaia measures it, in mas.
  Nodes parallax;
  /// Across the sky at the anchor, in the Galaxy's rest frame.
  double speed_kms = 0;
};

/// How each part of a Path changes with each parameter.
struct Slopes {
  Slopes(const Path& path, const Parameters& parameters, const Axes& axes, const Surroundings& galaxy);

  using Matrix = Eigen::Matrix<double, tracks::kNodes, kParameters>;
  Matrix track, mu_phi, mu_lambda, modulus, radial_velocity, parallax;
};

/// The σ of each parameter's Gaussian prior, whose mean is 0. It is infinite where there is none.
[[nodiscard]] Parameters priors_of(const Path& path, const Parameters& parameters);

}  // namespace tidalbench::detector::matched
