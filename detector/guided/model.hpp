// A stream as a mixture with the field. It knows no potential and no isochrone.
//
// The odds that a star is a member are the product of
//   strength(s) · profile(t − track(s)) · motion(μ − μ(s)) / field(μ) · sequence(colour, G),
// with s along the stream and t across it. Profile and motion are Student's t distributions, which forgive wings.
#pragma once

#include "detector/guided/arcs.hpp"
#include "detector/guided/curve.hpp"
#include "detector/guided/grid.hpp"

namespace tidalbench::detector::guided {

/// A star on a model's axes.
struct Placed {
  Star star;
  float t;
  Along along;
  /// In the colour–magnitude diagram.
  GridPlace cmd;
};

/// The factors of the odds that depend on the track, and what they were made of.
struct Match {
  double off_track, width, profile;
  double off_phi, off_lambda, variance, motion;
};

struct Model {
  /// A first guess from an arc.
  Model(const Arc& arc, double patch_radius);

  double cosine, sine, radius;
  Curve track, log_width, mu_phi, mu_lambda;
  /// exp(log_width).
  Nodes width;
  /// The variance of a member's proper motion is `intrinsic` + `error_scale` · its own.
  double intrinsic, error_scale = 1;
  Nodes strength = Nodes::Zero();
  /// How many times commoner a colour and magnitude are in the stream than in the field around it.
  Grid sequence;

  /// Set by the fit: the members at each node, and the log-likelihood over that of the field alone.
  Nodes members = Nodes::Zero();
  double evidence = 0;

  static constexpr double kProfileDegrees = 5;
  static constexpr double kMotionDegrees = 8;

  [[nodiscard]] Placed place(const Star& star) const {
    return {star, static_cast<float>(star.y * cosine - star.x * sine),
            Along((star.x * cosine + star.y * sine) / radius),
            GridPlace(sequence, (star.color + 0.4F) / 0.04F, (star.g - 12) / 0.25F)};
  }

  /// `extra_variance` blurs the motion.
  [[nodiscard]] Match match(const Placed& at, double extra_variance = 0) const {
    Match m{at.t - at.along.read(track.values),
            at.along.read(width),
            0,
            at.star.mu_phi - at.along.read(mu_phi.values),
            at.star.mu_lambda - at.along.read(mu_lambda.values),
            intrinsic + error_scale * at.star.variance + extra_variance,
            0};
    const double across = 1 + m.off_track * m.off_track / (kProfileDegrees * m.width * m.width);
    m.profile = 0.379607 / (m.width * across * across * across);
    const double apart = 1 + (m.off_phi * m.off_phi + m.off_lambda * m.off_lambda) / (kMotionDegrees * m.variance);
    m.motion = 0.159155 / (m.variance * at.star.field * (apart * apart) * (apart * apart) * apart);
    return m;
  }

  [[nodiscard]] double odds(const Placed& at) const {
    const Match m = match(at);
    return at.along.read(strength) * m.profile * m.motion * at.cmd.read(sequence);
  }

  /// Whether the middle of an arc lies on this stream, on the sky and in proper motion.
  [[nodiscard]] bool explains(const Arc& arc) const;
};

}  // namespace tidalbench::detector::guided
