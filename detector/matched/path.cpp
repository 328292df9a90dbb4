#include "detector/matched/path.hpp"

#include "catalog/units.hpp"

namespace tidalbench::detector::matched {
namespace {

using catalog::kKmsPerMasYrKpc;

/// Relative to where the Sun is now, and at rest in the Galaxy.
struct State {
  Vector3d place, velocity;
};

/// s = (X · e) / X₁ in the gnomonic projection, where e is the axis of s. This is ds/dτ, in degrees.
double rate_along(const State& state, const Axes& axes) {
  const Vector3d& x = state.place;
  const Vector3d& v = state.velocity;
  return (axes.s(v.y(), v.z()) * x.x() - axes.s(x.y(), x.z()) * v.x()) / (x.x() * x.x() * catalog::kRadPerDeg);
}

/// The midpoint rule, with s in place of time. Where the orbit turns back on the sky, it is held to `slowest`.
State advanced(const State& state, double step, double slowest, double mass, const Axes& axes,
               const Surroundings& galaxy) {
  const auto time_of = [&](const State& at) {
    return step / (slowest * std::max(1.0, rate_along(at, axes) / slowest));
  };
  const double guess = time_of(state);
  const Vector3d place = state.place + guess / 2 * state.velocity;
  const Vector3d pull = mass * galaxy.acceleration(place);
  const State middle{place + guess * guess / 8 * pull, state.velocity + guess / 2 * pull};
  const double time = time_of(middle);
  return {state.place + time * (state.velocity + time / 2 * pull), state.velocity + time * pull};
}

Nodes steps_from_anchor(const Axes& axes) { return (axes.radius * Along::places() - axes.anchor) / kPolynomialDeg; }

}  // namespace

Path::Path(const Parameters& parameters, const Axes& axes, const Surroundings& galaxy) {
  constexpr double kSlowestShare = 0.3;     // of the rate at the anchor
  constexpr double kFarthestFromTrack = 3;  // radii
  const Parameters& p = parameters;
  const Bearings at(axes.x(axes.anchor, p[kOffset]), axes.y(axes.anchor, p[kOffset]));
  const double kpc = kpc_of(p[kModulus]);
  const Vector3d& sun = galaxy.sun_velocity;
  const Vector3d across =
      kKmsPerMasYrKpc * kpc * (p[kMuPhi] * at.east + p[kMuLambda] * at.north) + sun - sun.dot(at.out) * at.out;
  speed_kms = across.norm();
  const State start{kpc * at.out, across + p[kRadialVelocity] * at.out};
  const double rate = rate_along(start, axes);
  const double slowest = kSlowestShare * std::copysign(std::abs(rate) + 1 / (kpc * catalog::kRadPerDeg), rate);

  const Nodes places = axes.radius * Along::places();
  const auto first_past = static_cast<int>((places < axes.anchor).count());
  for (const int way : {-1, 1}) {
    State state = start;
    double s = axes.anchor;
    for (int node = way > 0 ? first_past : first_past - 1; node >= 0 && node < tracks::kNodes; node += way) {
      const State next = advanced(state, places[node] - s, slowest, std::exp(p[kMass]), axes, galaxy);
      const double off_center = kFarthestFromTrack * axes.radius * catalog::kRadPerDeg;
      if (next.place.tail<2>().norm() < off_center * next.place.x()) state = next;
      s = places[node];
      const Bearings there(state.place);
      const Vector3d seen = state.velocity - sun;
      const double distance = state.place.norm();
      track[node] = axes.t(state.place.y(), state.place.z()) / (state.place.x() * catalog::kRadPerDeg);
      mu_phi[node] = seen.dot(there.east) / (kKmsPerMasYrKpc * distance);
      mu_lambda[node] = seen.dot(there.north) / (kKmsPerMasYrKpc * distance);
      radial_velocity[node] = seen.dot(there.out);
      parallax[node] = 1 / distance;
    }
  }
  modulus = 10 - 5 * parallax.log10();
  parallax += p[kParallaxZero];
  const Nodes u = steps_from_anchor(axes);
  track += u * (p[kTurn] + u * (p[kBend] + u * p[kTwist]));
  mu_phi += u * (p[kPhiSlope] + u * p[kPhiBend]);
  mu_lambda += u * (p[kLambdaSlope] + u * p[kLambdaBend]);
}

Slopes::Slopes(const Path& path, const Parameters& parameters, const Axes& axes, const Surroundings& galaxy) {
  constexpr std::array kSteps{1e-3, 1e-3, 1e-3, 1e-3, 0.1, 1e-3};
  const std::array parts{std::pair(&track, &Path::track),
                         std::pair(&mu_phi, &Path::mu_phi),
                         std::pair(&mu_lambda, &Path::mu_lambda),
                         std::pair(&modulus, &Path::modulus),
                         std::pair(&radial_velocity, &Path::radial_velocity),
                         std::pair(&parallax, &Path::parallax)};
  for (const auto& [slopes, part] : parts) slopes->setZero();
  for (int k = 0; k <= kMass; ++k) {
    const Path moved(parameters + kSteps[k] * Parameters::Unit(k), axes, galaxy);
    for (const auto& [slopes, part] : parts) slopes->col(k) = (moved.*part - path.*part) / kSteps[k];
  }
  const Nodes u = steps_from_anchor(axes);
  track.col(kTurn) = mu_phi.col(kPhiSlope) = mu_lambda.col(kLambdaSlope) = u;
  track.col(kBend) = mu_phi.col(kPhiBend) = mu_lambda.col(kLambdaBend) = u.square();
  track.col(kTwist) = u.cube();
  parallax.col(kParallaxZero).setOnes();
}

Parameters priors_of(const Path& path, const Parameters& parameters) {
  constexpr double kHaloKms = 180, kMassFactor = 0.2, kGaiaZeroMas = 0.02, kIsochroneMag = 0.1;
  // A stream lies a few degrees askew of its orbit, and more so the slower it is: the Magellanic Clouds alone move it
  // by some km/s. Its velocities leave the orbit's by a like amount over kPolynomialDeg.
  constexpr double kTilt = 0.03, kDriftKms = 8, kSlopeKms = 5;
  const double turn = kPolynomialDeg * std::hypot(kTilt, kDriftKms / (path.speed_kms + kDriftKms));
  const double slope = kSlopeKms / (kKmsPerMasYrKpc * kpc_of(parameters[kModulus]));
  return (Parameters() << INFINITY, INFINITY, INFINITY, INFINITY, kHaloKms, kMassFactor, turn, turn / 2, turn / 4,
          slope, slope, slope / 2, slope / 2, kGaiaZeroMas, kIsochroneMag)
      .finished();
}

}  // namespace tidalbench::detector::matched
