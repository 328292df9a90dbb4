// A stream as a mixture with the field. It knows no potential and no isochrone.
//
// The odds that a star is a member are
//   o = a(s) · P(t − t₀(s); w(s)) · M(μ − μ₀(s); v) / f(μ) · R(colour, G),
// where a, P, μ₀ and v are those of a Course, f is the field's density of proper motions, and R the sequence. M is
// Student's t density in two dimensions:  M(x; v) = (1 + |x|² / 8v)⁻⁵ / 2πv.
#pragma once

#include "detector/tracks/course.hpp"
#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::guided {

using namespace tracks;

/// A star on a model's axes, and in its colour–magnitude diagram.
struct Plotted : Placed {
  GridPlace cmd;
};

struct Match : Offsets {
  /// M / f.
  double motion;
};

struct Model : Course {
  using Course::Course;

  /// The nodes of R, in magnitudes. They reach from the bluest stars to M dwarfs, and to Gaia's limit.
  static constexpr float kBluest = -0.4F, kColorStep = 0.04F, kBrightest = 12, kGStep = 0.25F;
  static constexpr int kColors = 80, kMagnitudes = 41;
  static constexpr double kMotionNorm = 0.159155;

  /// How many times commoner a colour and magnitude are in the stream than in the field around it.
  Grid sequence = Grid::Ones(kColors, kMagnitudes);
  /// k: what one member adds to R at its own place. Without that part, a lone star cannot vouch for itself.
  Grid own_part = Grid::Zero(kColors, kMagnitudes);

  [[nodiscard]] Plotted plot(const Star& star) const {
    return {place(star), GridPlace(sequence, (star.color - kBluest) / kColorStep, (star.g - kBrightest) / kGStep)};
  }

  [[nodiscard]] Match match(const Placed& at, double extra_variance = 0) const {
    const Offsets m = offsets(at, extra_variance);
    return {m, motion(m.off_phi, m.off_lambda, m.variance, at.star.field)};
  }

  /// M / f.
  [[nodiscard]] static double motion(double off_phi, double off_lambda, double variance, double field) {
    const double apart = 1 + (off_phi * off_phi + off_lambda * off_lambda) / (kMotionDegrees * variance);
    return kMotionNorm / (variance * field * (apart * apart) * (apart * apart) * apart);
  }

  [[nodiscard]] double odds(const Plotted& at) const {
    const Match m = match(at);
    return at.along.read(strength) * m.profile * m.motion * at.cmd.read(sequence);
  }

  /// A score from a star's place, colour and magnitude alone.
  [[nodiscard]] double without_motion(const Star& star) const {
    const Plotted at = plot(star);
    return at.along.read(members) * offsets(at).profile * at.cmd.read(sequence);
  }

  /// A star's chance p = o / (1 + o) with R − k p in place of R: the lower root of  b k p² − (1 + b R + b k) p + b R,
  /// where b = o / R.
  [[nodiscard]] double chance(const Plotted& at) const {
    constexpr double kLeastSequence = 0.02;  // R keeps this much, since k is a guess
    constexpr double kOwnParts = 1.5;        // a star also draws the track and the strength towards itself
    // About this much of the evidence is fitted noise, and the odds lose the same share.
    constexpr double kFittedNoise = 30;
    const double all = odds(at) / (1 + kFittedNoise / std::max(evidence, kFittedNoise));
    const double own = kOwnParts * all * at.cmd.read(own_part) / at.cmd.read(sequence);
    const double sum = 1 + all + own;
    return std::max(2 * all / (sum + std::sqrt(sum * sum - 4 * all * own)), 1 - 1 / (1 + kLeastSequence * all));
  }

  [[nodiscard]] std::vector<float> chances(const Stars& stars) const {
    std::vector<float> all(stars.size());
    for_each_place(stars.size(), [&](std::size_t i) { all[i] = static_cast<float>(chance(plot(stars[i]))); });
    return all;
  }
};

}  // namespace tidalbench::detector::guided
