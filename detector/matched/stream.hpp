// A stream on an orbit and an isochrone, as a mixture with the field. The odds that a star is a member are
//   o = a(s) · P(t − t₀(s); w) · r,    r = M(μ − μ₀(s); C + σ_v² / d²) · N(ϖ − 1 / d(s); σ²) · h(colour, G; d(s)) / ρ,
// where a is the members in a degree, P and M are Student's t densities as in a Course, t₀, μ₀ and d are those of a
// Path, h is a Sequence, and ρ is the field.
#pragma once

#include <numbers>

#include "catalog/units.hpp"
#include "detector/matched/path.hpp"

namespace tidalbench::detector::matched {

/// How far a star lies from a stream.
struct Residuals {
  Along along;
  double off_track, off_phi, off_lambda;
  /// The inverse of the covariance in M, and the squared distance in it.
  double phi_weight, lambda_weight, cross_weight, apart;
  /// M, without its exponent.
  double peak;
};

struct Member {
  /// Its place among the scene's sources.
  Row source;
  float probability;
};

struct Stream {
  Stream(const Scene& scene, const Axes& own_axes, const Parameters& start)
      : axes(own_axes), parameters(start), path(start, own_axes, scene.galaxy) {
    update(scene);
  }

  /// After any change of the parameters, the dispersion or the isochrone.
  void update(const Scene& scene) {
    path = Path(parameters, axes, scene.galaxy);
    intrinsic_ = (dispersion_kms / catalog::kKmsPerMasYrKpc * (path.parallax - parameters[kParallaxZero])).square();
    perspective_ = -catalog::kRadPerDeg / catalog::kKmsPerMasYrKpc * path.radial_velocity * path.parallax;
    for (int node = 0; node < tracks::kNodes; ++node)
      log_seen_[node] = scene.log_seen(sequence, fading, path.modulus[node] + parameters[kIsochroneZero]);
    table_ = &Sequence::at(sequence);
  }

  [[nodiscard]] Residuals residuals(const Source& star) const {
    constexpr double kFloor = 0.025 * 0.025;  // (mas/yr)²: Gaia's systematic errors
    const Along along = axes.along(axes.s(star.x, star.y));
    const double off_track = axes.t(star.x, star.y) - along.read(path.track);
    const double across = off_track * along.read(perspective_);
    const double u = star.mu_phi - along.read(path.mu_phi) - axes.x(0, across);
    const double v = star.mu_lambda - along.read(path.mu_lambda) - axes.y(0, across);
    const double more = along.read(intrinsic_) + kFloor;
    const double uu = star.phi_variance + more;
    const double vv = star.lambda_variance + more;
    const double per_area = 1 / (uu * vv - star.covariance * star.covariance);
    return {along,
            off_track,
            u,
            v,
            vv * per_area,
            uu * per_area,
            -star.covariance * per_area,
            (u * u * vv - 2 * u * v * star.covariance + v * v * uu) * per_area,
            std::sqrt(per_area) / (2 * std::numbers::pi)};
  }

  [[nodiscard]] static double parallax_variance(const Source& star, double parallax) {
    constexpr double kDepth = 0.04, kFloorMas = 0.015;
    return star.parallax_variance + kDepth * kDepth * parallax * parallax + kFloorMas * kFloorMas;
  }

  /// N · h.
  [[nodiscard]] double starlight(const Source& star, const Along& along) const {
    const double parallax = along.read(path.parallax);
    const double variance = parallax_variance(star, parallax);
    const auto modulus = static_cast<float>(along.read(path.modulus) + parameters[kIsochroneZero]);
    const double exponent =
        table_->log_density(Sequence::color_place(star.color - color_shift, star.blur), star.g - modulus) -
        Scene::kFadings[fading] * Scene::faintness(star.seen_g) - along.read(log_seen_) -
        (star.parallax - parallax) * (star.parallax - parallax) / (2 * variance);
    return std::exp(static_cast<float>(std::max(exponent, -60.0))) / std::sqrt(2 * std::numbers::pi * variance);
  }

  /// r.
  [[nodiscard]] double response(const Source& star, const Residuals& at) const {
    const double base = 1 + at.apart / tracks::Course::kMotionDegrees;
    return star.rarity * at.peak * starlight(star, at.along) / ((base * base) * (base * base) * base);
  }

  /// a P.
  [[nodiscard]] double density(const Residuals& at) const {
    return at.along.read(strength) * tracks::Course::profile(at.off_track, width);
  }
  [[nodiscard]] double odds(const Source& star) const {
    const Residuals at = residuals(star);
    return density(at) * response(star, at);
  }
  [[nodiscard]] double intrinsic(const Along& along) const { return along.read(intrinsic_); }

  Axes axes;
  Parameters parameters;
  Path path;
  double width = 0.5, dispersion_kms = 7;
  Nodes strength = Nodes::Zero();
  /// Places as for Scene::log_seen.
  std::size_t sequence = Sequence::all().size(), fading = 0;
  float color_shift = 0;

  /// Set by a fit: the stars with more than a slight probability, the sum of all probabilities at each node, the errors
  /// of the parameters, and the score of fit.hpp.
  std::vector<Member> members;
  Nodes counts = Nodes::Zero();
  Covariance covariance = Covariance::Zero();
  double score = 0;

 private:
  Nodes intrinsic_, log_seen_;
  /// A star beside the track with the same velocity moves across it by −v_r / d for each radian, here in each degree.
  Nodes perspective_;
  const Sequence* table_ = nullptr;
};

}  // namespace tidalbench::detector::matched
