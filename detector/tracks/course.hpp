// Where a stream runs, on the sky and in proper motion, and how strong it is. It knows no potential.
//
// With s along the stream and t across it, its members are spread as  a(s) · P(t − t₀(s); w(s)),  and their proper
// motions lie about μ₀(s) with the variance  v = intrinsic + error_scale · σ².  P is Student's t density, which
// forgives wings and outliers (Lange, Little & Taylor 1989):  P(x; w) ∝ (1 + x² / 5w²)⁻³ / w.
#pragma once

#include <Eigen/Cholesky>
#include <array>

#include "detector/tracks/arcs.hpp"

namespace tidalbench::detector::tracks {

/// Evenly spaced from one edge of the patch to the other. Values between them are interpolated linearly.
inline constexpr int kNodes = 25;
using Nodes = Eigen::Array<double, kNodes, 1>;

class Along {
 public:
  /// `place` is −1 and 1 at the edges of the patch.
  explicit Along(double place) {
    const double node = std::clamp((place + 1) / 2 * (kNodes - 1), 0.0, kNodes - 1.001);
    node_ = static_cast<int>(node);
    share_ = static_cast<float>(node - node_);
  }

  [[nodiscard]] double read(const Nodes& values) const {
    return values[node_] + share_ * (values[node_ + 1] - values[node_]);
  }
  void add(Nodes& sums, double value) const {
    sums[node_] += (1 - share_) * value;
    sums[node_ + 1] += share_ * value;
  }
  /// From 0 at one edge of the patch to just under 1 at the other.
  [[nodiscard]] float share() const { return (static_cast<float>(node_) + share_) / (kNodes - 1); }
  [[nodiscard]] static Nodes places() { return Nodes::LinSpaced(-1, 1); }

 private:
  int node_;
  float share_;
};

/// A Gaussian process on the nodes (Rasmussen & Williams 2006, §2.2): a cubic with a prior σ on each coefficient, plus
/// wiggles a sixth of the radius long:  K(u, u′) = Σₖ σₖ² (u u′)ᵏ + wiggle² exp(−18 (u − u′)²).
class Curve {
 public:
  Curve(const Nodes& start, const std::array<double, 4>& sigmas, double wiggle) : values(start), start_(start) {
    const Nodes u = Along::places();
    for (int i = 0; i < kNodes; ++i) {
      Nodes column = wiggle * wiggle * (-18 * (u - u[i]).square()).exp();
      for (int power = 0; power < 4; ++power) column += sigmas[power] * sigmas[power] * (u * u[i]).pow(power);
      covariance_.col(i) = column;
    }
  }

  /// Notes a measurement's offset from the curve, with the inverse of its variance.
  void pull(const Along& place, double offset, double weight) {
    place.add(pulls_, weight * offset);
    place.add(weights_, weight);
  }

  /// Moves to the posterior mean, start + K (K + W⁻¹)⁻¹ (measured − start), and forgets the measurements.
  void refit() {
    const Nodes weights = weights_ + 1e-6;
    Square system = covariance_;
    system.diagonal() += weights.inverse().matrix();
    values = start_ + (covariance_ * system.ldlt().solve((values - start_ + pulls_ / weights).matrix())).array();
    pulls_ = weights_ = Nodes::Zero();
  }

  Nodes values;

 private:
  using Square = Eigen::Matrix<double, kNodes, kNodes>;
  Nodes start_;
  Square covariance_;
  Nodes pulls_ = Nodes::Zero();
  Nodes weights_ = Nodes::Zero();
};

/// Smooths along the track: by about a node for the strength, and more widely for the field, which changes slowly.
[[nodiscard]] Nodes narrowly(const Nodes& values);
[[nodiscard]] Nodes widely(const Nodes& values);

/// Keeps a quotient of empty sums finite.
inline constexpr double kTiny = 1e-9;

/// A star on a course's axes.
struct Placed {
  Star star;
  float t;
  Along along;
};

/// How far a star lies from a course, and P.
struct Offsets {
  double off_track, width, profile;
  double off_phi, off_lambda, variance;

  /// |μ − μ₀|² / v.
  [[nodiscard]] double apart() const { return (off_phi * off_phi + off_lambda * off_lambda) / variance; }
};

class Course {
 public:
  /// A first guess from an arc.
  Course(const Arc& arc, double patch_radius);

  double cosine, sine, radius;
  Curve track, log_width, mu_phi, mu_lambda;
  /// exp(log_width).
  Nodes width;
  double intrinsic, error_scale = 1;
  Nodes strength = Nodes::Zero();

  /// Set by a fit: the members at each node, and the log-likelihood over that of the field alone.
  Nodes members = Nodes::Zero();
  double evidence = 0;

  /// The degrees of freedom of P, which make its power a whole number, and the factor that normalises it.
  static constexpr double kProfileDegrees = 5, kProfileNorm = 0.379607;
  /// Those with which a refit forgives outliers in proper motion.
  static constexpr double kMotionDegrees = 8;
  /// Within this many widths a star is on the track: that holds 97% of P.
  static constexpr double kOnTrack = 3;

  /// The field beside a stream of this width starts where the stream has ended, or a quarter of the radius out, and
  /// after a small gap. It reaches to the outer edge.
  [[nodiscard]] double inner_edge(double own_width) const {
    return std::min(kOnTrack * own_width, own_width + radius / 4) + radius / 40;
  }
  [[nodiscard]] double outer_edge(double own_width) const { return 2 * inner_edge(own_width) + radius / 8; }

  [[nodiscard]] Placed place(const Star& star) const {
    return {star, static_cast<float>(star.y * cosine - star.x * sine),
            Along((star.x * cosine + star.y * sine) / radius)};
  }

  /// Whether a star lies on the track or beside it.
  [[nodiscard]] bool in_band(const Star& star) const {
    const Placed at = place(star);
    return std::abs(at.t - at.along.read(track.values)) <= outer_edge(at.along.read(width));
  }

  [[nodiscard]] static double profile(double off_track, double width) {
    const double across = 1 + off_track * off_track / (kProfileDegrees * width * width);
    return kProfileNorm / (width * across * across * across);
  }

  /// `extra_variance` blurs the motion.
  [[nodiscard]] Offsets offsets(const Placed& at, double extra_variance = 0) const {
    const double off_track = at.t - at.along.read(track.values);
    const double own_width = at.along.read(width);
    return {off_track,
            own_width,
            profile(off_track, own_width),
            at.star.mu_phi - at.along.read(mu_phi.values),
            at.star.mu_lambda - at.along.read(mu_lambda.values),
            intrinsic + error_scale * at.star.variance + extra_variance};
  }

  /// Notes a star with its chance of being a member. `refit` then moves t₀, w, μ₀ and v to those that were noted.
  void pull(const Placed& at, double chance);
  void refit(double widest);
  /// `on_density` is Σ P over the stars of all motions, and `response` what one field star adds to the expected
  /// members. Returns the members that the course then stands for.
  double refit_strength(const Nodes& on_density, const Nodes& response);
  /// Divides the width by √e.
  void narrow();
  /// 1 along the arc, and little beyond its ends, so that the stream can grow past them.
  [[nodiscard]] Nodes extent_of(const Arc& arc) const;

  /// The share of the members at each node, and the mean of a quantity over them.
  [[nodiscard]] Nodes shares() const { return members / (members.sum() + 1e-300); }
  [[nodiscard]] double mean(const Nodes& values) const { return (shares() * values).sum(); }
  [[nodiscard]] double mean_motion(Axis axis) const {
    return mean((axis == Axis::kMuLambda ? mu_lambda : mu_phi).values);
  }
  /// Whether the middle of an arc lies on this stream, on the sky and in proper motion.
  [[nodiscard]] bool explains(const Arc& arc) const;
  /// The node with the most members, as an arc of no length whose cell is as large as `like`.
  [[nodiscard]] Arc densest_part(const Cell& like) const;

 private:
  /// The sums by which the two parts of v are scaled.
  Eigen::Array2d wanted_{kTiny, kTiny}, given_{kTiny, kTiny};
};

/// Calls fit(arc), which gives a kind of Course, on up to `count` of the best arcs. It passes over those that an
/// earlier fit explains.
template <class Fit>
[[nodiscard]] auto follow_arcs(std::span<const Arc> arcs, std::size_t count, const Fit& fit) {
  constexpr double kLeastShare = 0.6;  // an arc with less of the best one's significance does not overtake it
  std::vector<std::invoke_result_t<Fit, const Arc&>> fits;
  for (const Arc& arc : arcs) {
    if (fits.size() == count || arc.significance < kLeastShare * arcs.front().significance) break;
    if (std::ranges::none_of(fits, [&](const Course& course) { return course.explains(arc); }))
      fits.push_back(fit(arc));
  }
  return fits;
}

/// The length along an axis that holds the middle four fifths of the members. It comes from the stars, since a clump is
/// shorter than a node.
[[nodiscard]] double length_of(double cosine, double sine, const Stars& stars, std::span<const float> chances);
/// The nodes between the two ends of a stream, from the share of its members at each.
[[nodiscard]] std::vector<int> nodes_with(const Nodes& shares);
/// The part of a course that holds members, as users see it. `chances` are those of `stars`.
[[nodiscard]] Track track_of(const Course& course, const Stars& stars, std::span<const float> chances,
                             catalog::SkyPosition center);
/// The stars that a search in a window may select, ranked by their chances, with that track. It has no loss. Their
/// scores are the chances times the `trust` that there is a stream.
[[nodiscard]] Pass pass_along(const Course& course, const Stars& stars, std::span<const float> chances,
                              const Search& search, float trust = 1);

}  // namespace tidalbench::detector::tracks
