// The likelihood that every mode fits and tests: the stars about a track, as a mixture of a stream and the field.
//
// A star's odds of being a member are  o = a(s) · P(t − t₀; w) · r,  where a is the stream's strength, P its profile
// across the track, and r the ratio of stream to field in all that is not the star's place. Each mode has its own r.
// The likelihood ratio is conditional on all of a star but its place across the track:
//   ln L = Σ ln (1 + a P r) − ln (1 + a ⟨P⟩ r),
// where ⟨P⟩ is the mean of P over the places in a band where the star could have lain. Stars that fit the stream count
// for it only as far as they lie on the track rather than beside it. So a wrong r costs sensitivity but makes no
// stream, and a stream needs no field stars of its own motion to be compared with.
#pragma once

#include "detector/tracks/course.hpp"

namespace tidalbench::detector::tracks {

/// The field on a track is taken to be this much denser than beside it, or a fit could grow on a small mismatch in a
/// large field.
inline constexpr double kFieldMargin = 1.05;

/// The bands: with all the field on both sides of the track, with its nearer part, and with that on one side alone.
enum Side : std::size_t { kBoth, kNear, kLeft, kRight, kSides };

/// In degrees off the track: where the stream ends, where the nearer field ends, and where the whole band ends.
struct BandEdges {
  double inner, outer, both;

  [[nodiscard]] double from(std::size_t side) const { return side == kBoth ? -both : side == kRight ? -inner : -outer; }
  [[nodiscard]] double to(std::size_t side) const { return side == kBoth ? both : side == kLeft ? inner : outer; }
  [[nodiscard]] bool holds(std::size_t side, double off_track) const {
    return off_track >= from(side) && off_track <= to(side);
  }
};

/// ⟨P⟩ = ∫ P E dt / ∫ E dt over each band at one node, for each of the maps in `exposure(x, y)`. They are read every
/// `step` degrees.
template <int Maps>
[[nodiscard]] auto mean_profiles_at(int node, const Axes& axes, const Nodes& track, double width,
                                    const BandEdges& edges, double step, const auto& exposure) {
  using Values = Eigen::Array<double, Maps, 1>;
  constexpr std::array kSextiles{-1.62, -0.73, -0.22, 0.22, 0.73, 1.62};  // the middles of six equal parts of P
  constexpr int kCuts = 4;
  Values on_track = Values::Zero();
  std::array<Values, kSides> across;
  across.fill(Values::Constant(kTiny));
  const auto steps = static_cast<int>(edges.both / step) + 1;
  for (int cut = 0; cut < kCuts; ++cut) {
    const double s = axes.radius * (Along::places()[node] + ((2.0 * cut + 1) / kCuts - 1) / (kNodes - 1));
    const double middle = axes.along(s).read(track);
    const auto at = [&](double t) { return Values(exposure(axes.x(s, middle + t), axes.y(s, middle + t))); };
    for (const double widths : kSextiles) on_track += at(widths * width) / kSextiles.size();
    for (int k = -steps; k <= steps; ++k) {
      const double t = (k + (cut + 0.5) / kCuts - 0.5) * step;
      const Values here = at(t);
      for (std::size_t side = 0; side < kSides; ++side)
        across[side] +=
            here * std::max(0.0, std::min(t + step / 2, edges.to(side)) - std::max(t - step / 2, edges.from(side)));
    }
  }
  for (Values& sum : across) sum = on_track / sum;
  return across;
}

/// The M-step for a(s). ln L is at its peak where  Σ p = Σ a ⟨P⟩ r / (1 + a ⟨P⟩ r),  with p = o / (1 + o).
class StrengthStep {
 public:
  explicit StrengthStep(const Nodes& strength) : strength_(strength) {}

  /// Adds a star of the two-sided band, with its ⟨P⟩ r.
  void add(const Along& along, double mean_ratio, double weight = 1) {
    along.add(exposure_, weight * mean_ratio / (1 + along.read(strength_) * mean_ratio));
  }

  /// `members` is Σ p at each node. Both sides of the equation are smoothed along the track, by a kernel that narrows
  /// as members^−1/5 (Silverman 1986). A stretch without stars tends to `prior_strength`, so that it can fill again.
  [[nodiscard]] Nodes result(const Nodes& members, double prior_strength) const {
    constexpr double kPriorMembers = 0.03, kKernelNodes = 1.5, kForMembers = 30;
    const Eigen::MatrixXd kernel =
        blur(kNodes, kKernelNodes * std::clamp(std::pow(kForMembers / (members.sum() + 1), 0.2), 0.5, 1.0));
    return ((kernel * members.matrix()).array() + kPriorMembers) /
           ((kernel * exposure_.matrix()).array() + kPriorMembers / prior_strength);
  }

 private:
  Nodes strength_, exposure_ = Nodes::Zero();
};

/// Stars that are like the members, but are none, may gather on the track too, as in a lane of dust or a streak of deep
/// scans. From their weighted Σ P, its variance, and their Σ ⟨P⟩, this is the factor by which ⟨P⟩ must be raised.
[[nodiscard]] inline double control_excess(double on_track, double variance, double expected) {
  constexpr double kCaution = 1.3;  // the control has other stars, and may show less of a cloud
  return 1 + kCaution * std::max(0.0, (on_track - std::sqrt(variance)) / expected - 1);
}

class LikelihoodRatio {
 public:
  /// Adds a star with its a r and its P. `mean_profile(side)` gives its ⟨P⟩.
  void add(const Along& along, double off_track, const BandEdges& edges, double odds, double profile,
           const auto& mean_profile) {
    const double own = log1p(odds * profile);
    for (std::size_t side = 0; side < kSides; ++side) {
      if (edges.holds(side, off_track)) along.add(logs_[side], own - log1p(odds * mean_profile(side)));
    }
  }

  /// ln L in the better of the two-sided bands, but no more than a multiple of what is left with the field on one side
  /// alone, which an edge or a slope does not survive; or without the best `stretch` of nodes, which a clump does not.
  [[nodiscard]] double value(int stretch = 0) const {
    constexpr double kOneSide = 3, kOtherStretches = 2.5;  // mock streams keep more than 1 / these of their ln L
    const Nodes& logs = logs_[logs_[kNear].sum() > logs_[kBoth].sum() ? kNear : kBoth];
    double best = 0;
    for (int node = 0; node + stretch <= kNodes; ++node) best = std::max(best, logs.segment(node, stretch).sum());
    const double whole = logs.sum();
    return std::min(
        {whole, kOneSide * logs_[kLeft].sum(), kOneSide * logs_[kRight].sum(), kOtherStretches * (whole - best)});
  }

 private:
  static double log1p(double x) { return x < 0.03 ? x * (1 - x / 2) : std::log(static_cast<float>(1 + x)); }

  std::array<Nodes, kSides> logs_{Nodes::Zero(), Nodes::Zero(), Nodes::Zero(), Nodes::Zero()};
};

}  // namespace tidalbench::detector::tracks
