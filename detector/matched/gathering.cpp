#include "detector/matched/gathering.hpp"

namespace tidalbench::detector::matched {

using tracks::Course;
using tracks::kNodes;
using tracks::kTiny;

Gathering::Gathering(Stream& stream, const Scene& scene, const Slice* slice, double reach)
    : stream_(stream),
      scene_(scene),
      reach_(reach),
      least_chance_(slice == nullptr ? 1e-3 : 1e-2),
      near_widths_(slice == nullptr ? 8 : 5) {
  constexpr double kWholeDeg = 11, kLeastFlankDeg = 2.5;
  // While a stream is in doubt, the field on its track is taken to be this much denser, or a fit could grow on a small
  // mismatch in a large field.
  constexpr double kFieldMargin = 1.05;
  // In the last fit it is taken to be thinner, which makes up for the tenth of the members that stray from the model.
  constexpr double kLastMargin = 0.92;
  const double inner = Course::kOnTrack * stream.width;
  const double outer = std::min(inner + std::max(kLeastFlankDeg, inner), kWholeDeg);
  bands_ = {{{-kWholeDeg, kWholeDeg}, {-outer, inner}, {-inner, outer}}};
  for (int node = 0; node < kNodes; ++node) set_mean_profiles(node, slice == nullptr ? kLastMargin : kFieldMargin);
  if (slice != nullptr) {
    gather(*slice);
    return;
  }
  for (Row source = 0; source < scene.sources.size(); ++source) consider(source);
}

/// ⟨P⟩ = ∫ P E dt / ∫ E dt over each band. E is the exposure or the bare footprint, whichever speaks less for the
/// stream: not every kind of star follows the exposure.
void Gathering::set_mean_profiles(int node, double margin) {
  // The middles of six equal parts of P, in widths.
  constexpr std::array kSextiles{-1.62, -0.73, -0.22, 0.22, 0.73, 1.62};
  constexpr int kCuts = 4;
  constexpr double kFinestDeg = 0.25;
  const Axes& axes = stream_.axes;
  const tracks::SkyGrid& grid = scene_.footprint.grid;
  const auto exposure = [&](double s, double t) {
    const int i = grid.index(axes.x(s, t));
    const int j = grid.index(axes.y(s, t));
    return Eigen::Array4d(scene_.exposure[0](i, j), scene_.exposure[1](i, j), scene_.exposure[2](i, j),
                          scene_.footprint.cover(i, j));
  };
  Eigen::Array4d on = Eigen::Array4d::Zero();
  std::array<Eigen::Array4d, kBands> across;
  across.fill(Eigen::Array4d::Constant(kTiny));
  const double step = std::max(2 * grid.step(), kFinestDeg);
  for (int cut = 0; cut < kCuts; ++cut) {
    const double s = axes.radius * (Along::places()[node] + ((2.0 * cut + 1) / kCuts - 1) / (kNodes - 1));
    const double middle = axes.along(s).read(stream_.path.track);
    for (const double place : kSextiles) on += exposure(s, middle + place * stream_.width) / kSextiles.size();
    const auto steps = static_cast<int>(bands_[kWhole].second / step) + 1;
    for (int k = -steps; k <= steps; ++k) {
      const double t = (k + (cut + 0.5) / kCuts - 0.5) * step;
      const Eigen::Array4d here = exposure(s, middle + t);
      for (std::size_t band = 0; band < kBands; ++band) {
        const double inside = std::min(t + step / 2, bands_[band].second) - std::max(t - step / 2, bands_[band].first);
        if (inside > 0) across[band] += inside * here;
      }
    }
  }
  const double highest = tracks::Course::profile(0, stream_.width);
  for (std::size_t band = 0; band < kBands; ++band) {
    const Eigen::Array4d means = on / across[band];
    for (int depth = 0; depth < static_cast<int>(kDepths); ++depth)
      mean_profiles_[band][depth][node] = std::min(highest, margin * std::max(means[depth], means[kDepths]));
  }
}

void Gathering::gather(const Slice& slice) {
  const Axes& axes = stream_.axes;
  const Path& path = stream_.path;
  const auto margin =
      static_cast<float>(std::sqrt(reach_ / 2 * (slice.large_variance + stream_.intrinsic(axes.along(axes.anchor)))));
  Rows rows;
  for (const Slice::Tile& tile : slice.tiles) {
    const double s = axes.s(tile.x, tile.y);
    if (std::abs(axes.t(tile.x, tile.y) - axes.along(s).read(path.track)) >
        bands_[kWhole].second + 2 * slice.tile_reach)
      continue;
    MotionBox box;
    for (const double end : {s - slice.tile_reach, s + slice.tile_reach}) {
      box.include(static_cast<float>(axes.along(end).read(path.mu_phi)),
                  static_cast<float>(axes.along(end).read(path.mu_lambda)), margin);
    }
    slice.for_each_run(tile, box, [&](std::span<const Likely> run) {
      // This spares the look at most of the sources, which lie all over memory.
      for (const Likely& star : run) {
        const Along along = axes.along(axes.s(star.x, star.y));
        const double u = star.mu_phi - along.read(path.mu_phi);
        const double v = star.mu_lambda - along.read(path.mu_lambda);
        if (u * u + v * v < reach_ * (star.variance + stream_.intrinsic(along))) rows.push_back(star.source);
      }
    });
  }
  constexpr std::size_t kAhead = 12;
  for (std::size_t i = 0; i < rows.size(); ++i) {
    const Source& later = scene_.sources[rows[std::min(i + kAhead, rows.size() - 1)]];
    __builtin_prefetch(&later.x);
    __builtin_prefetch(&later.depth);
    consider(rows[i]);
  }
}

void Gathering::consider(Row source) {
  constexpr double kNearDeg = 0.3;     // the track may move before the next gathering
  constexpr double kUsualShare = 0.2;  // of the peak of P M, for a member
  const Source& star = scene_.sources[source];
  const Standing at = stream_.standing(star);
  if (at.apart > reach_ || std::abs(at.off_track) > bands_[kWhole].second) return;
  if (at.apart <= kPlain) {
    band_.push_back(
        {at.along, static_cast<float>(at.off_track), static_cast<float>(stream_.response(star, at)), star.depth});
    if (std::abs(at.off_track) < near_widths_ * stream_.width + kNearDeg) near_.emplace_back(star).row = source;
    return;
  }
  // A star of the control weighs as much as its chance would be with a member's place and motion.
  const double odds = kUsualShare * at.along.read(stream_.strength) * Course::profile(0, stream_.width) * at.peak *
                      star.rarity * stream_.starlight(star, at.along);
  const double weight = odds / (1 + odds);
  const double on = weight * Course::profile(at.off_track, stream_.width);
  control_ += Eigen::Array3d(on, on * on, weight * at.along.read(mean_profiles_[kWhole][star.depth]));
}

void Gathering::expect() {
  stream_.members.clear();
  stream_.counts.setZero();
  for (const Source& star : near_) {
    const Standing at = stream_.standing(star);
    const double odds = stream_.density(at) * stream_.response(star, at);
    const double chance = odds / (1 + odds);
    at.along.add(stream_.counts, chance);
    if (chance > least_chance_) stream_.members.push_back({star.row, static_cast<float>(chance)});
  }
}

/// ln L is at its peak in a where  Σ p = Σ a ⟨P⟩ r / (1 + a ⟨P⟩ r).  Both sides are smoothed along the track, by a
/// kernel that narrows as the members^−1/5 (Silverman 1986).
void Gathering::refit_strength() {
  constexpr double kPriorMembers = 0.03, kPriorStrength = 0.2;  // so that an empty stretch can fill again
  constexpr double kKernelNodes = 1.5, kForMembers = 30;
  Nodes exposure = Nodes::Zero();
  for (const InBand& star : band_) {
    const double mean = star.along.read(mean_profiles_[kWhole][star.depth]) * star.response;
    star.along.add(exposure, mean / (1 + star.along.read(stream_.strength) * mean));
  }
  const double sigma = kKernelNodes * std::clamp(std::pow(kForMembers / (stream_.counts.sum() + 1), 0.2), 0.5, 1.0);
  const Eigen::MatrixXd kernel = tracks::blur(kNodes, sigma);
  stream_.strength = ((kernel * stream_.counts.matrix()).array() + kPriorMembers) /
                     ((kernel * exposure.matrix()).array() + kPriorMembers / kPriorStrength);
}

/// How many times too many of its stars lie on the track, as far as that stands out from their noise.
double Gathering::control_excess() const {
  constexpr double kCaution = 1.3;  // the control has other stars, and may show less of a cloud
  return 1 + kCaution * std::max(0.0, (control_[0] - std::sqrt(control_[1])) / (control_[2] + 1) - 1);
}

double Gathering::log_ratio() const {
  // A true stream keeps more than 1 / these of its ln L.
  constexpr double kOneSide = 3, kOtherStretches = 2.5;
  constexpr double kSmall = 0.03;
  std::array<Nodes, kBands> logs;
  logs.fill(Nodes::Zero());
  const auto log1p = [](double x) { return x < kSmall ? x * (1 - x / 2) : std::log(static_cast<float>(1 + x)); };
  const double excess = control_excess();
  for (const InBand& star : band_) {
    const double odds = star.along.read(stream_.strength) * star.response;
    const double own = log1p(odds * Course::profile(star.off_track, stream_.width));
    for (std::size_t band = 0; band < kBands; ++band) {
      if (star.off_track >= bands_[band].first && star.off_track <= bands_[band].second)
        star.along.add(logs[band], own - log1p(excess * odds * star.along.read(mean_profiles_[band][star.depth])));
    }
  }
  const double node_deg = 2 * stream_.axes.radius / (kNodes - 1);
  const int stretch = std::clamp(static_cast<int>(std::lround(3 * stream_.width / node_deg)), 2, kNodes);
  double best = 0;
  for (int node = 0; node + stretch <= kNodes; ++node) best = std::max(best, logs[kWhole].segment(node, stretch).sum());
  const double whole = logs[kWhole].sum();
  return std::min(
      {whole, kOneSide * logs[kLeft].sum(), kOneSide * logs[kRight].sum(), kOtherStretches * (whole - best)});
}

}  // namespace tidalbench::detector::matched
