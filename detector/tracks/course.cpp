#include "detector/tracks/course.hpp"

namespace tidalbench::detector::tracks {
namespace {

/// The priors on the track's offset, slope and bend, and on its twist, in patch radii: about the arc search's steps.
constexpr double kTrackPrior = 0.1, kTwistPrior = 0.05;
/// It may wiggle by a small part of the strip's width.
constexpr double kWigglePerRadius = 0.003, kWigglePerStrip = 0.08;
/// The priors on ln w, and its wiggle: the arc gives the width to a factor of e, and it changes slowly.
constexpr std::array kWidthPriors{1.0, 0.3, 0.3, 0.0};
constexpr double kWidthWiggle = 0.15;
/// First guesses. The best strip is about three σ wide, and the members fill their cell.
constexpr double kWidthPerStrip = 0.35, kVariancePerCell = 0.4;
/// In radii of a cell: how far the mean motion may lie from its cell, and how far off a stream still fills a cell.
constexpr double kCellReach = 3, kSameMotion = 2.5;

/// The priors grow with the speed, since a stream that moves fast is near, and its motion changes quickly along it.
Curve motion_curve(double start, const Cell& cell) {
  // In mas/yr, for the slope, the bend, the twist and the wiggle: at rest, and for each mas/yr of speed.
  constexpr std::array kAtRest{1.0, 0.4, 0.1, 0.02}, kPerSpeed{0.25, 0.1, 0.04, 0.005};
  const double speed = std::hypot(cell.mu_phi, cell.mu_lambda);
  const auto prior = [&](int k) { return kAtRest[k] + kPerSpeed[k] * speed; };
  return {Nodes::Constant(start), {kCellReach * cell.radius, prior(0), prior(1), prior(2)}, prior(3)};
}

}  // namespace

Course::Course(const Arc& arc, double patch_radius)
    : cosine(std::cos(arc.angle)),
      sine(std::sin(arc.angle)),
      radius(patch_radius),
      track(arc.offset + arc.bend * (radius * Along::places()).square(),
            {kTrackPrior * radius, kTrackPrior * radius, kTrackPrior * radius, kTwistPrior * radius},
            kWigglePerRadius * radius + kWigglePerStrip * arc.width),
      log_width(Nodes::Constant(std::log(kWidthPerStrip * arc.width)), kWidthPriors, kWidthWiggle),
      mu_phi(motion_curve(arc.cell.mu_phi, arc.cell)),
      mu_lambda(motion_curve(arc.cell.mu_lambda, arc.cell)),
      width(log_width.values.exp()),
      intrinsic(kVariancePerCell * arc.cell.radius * arc.cell.radius) {}

bool Course::explains(const Arc& arc) const {
  const double s = (arc.from + arc.to) / 2;
  const double t = arc.offset + arc.bend * s * s;
  const auto x = static_cast<float>(s * std::cos(arc.angle) - t * std::sin(arc.angle));
  const auto y = static_cast<float>(s * std::sin(arc.angle) + t * std::cos(arc.angle));
  const Offsets m = offsets(place({x, y, arc.cell.mu_phi, arc.cell.mu_lambda, 0, 0, 0, 1}));
  return std::abs(m.off_track) < kOnTrack * m.width + arc.width &&
         std::hypot(m.off_phi, m.off_lambda) < kSameMotion * arc.cell.radius;
}

Arc Course::densest_part(const Cell& like) const {
  int node = 0;
  members.maxCoeff(&node);
  Arc arc{};
  arc.cell = {static_cast<float>(mu_phi.values[node]), static_cast<float>(mu_lambda.values[node]), like.radius,
              like.of_class};
  arc.angle = std::atan2(sine, cosine);
  arc.offset = track.values[node];
  arc.from = arc.to = radius * Along::places()[node];
  arc.width = width[node];
  return arc;
}

Nodes narrowly(const Nodes& values) {
  static const Eigen::MatrixXd kKernel = blur(kNodes, 0.8);
  return kKernel * values.matrix();
}

Nodes widely(const Nodes& values) {
  static const Eigen::MatrixXd kKernel = blur(kNodes, 2);
  return kKernel * values.matrix();
}

/// t₀, ln w and μ₀ by weighted least squares. A t density with ν degrees in k dimensions weighs a star that lies d σ
/// out by u = (ν + k) / (ν + d²). The two parts of v are scaled by (Σ p u d² / k v) / (Σ p / v), weighted by 1 and by
/// σ².
void Course::pull(const Placed& at, double chance) {
  const Offsets m = offsets(at);
  const double across = m.off_track * m.off_track / (m.width * m.width);
  const double trust = (kProfileDegrees + 1) / (kProfileDegrees + across);
  track.pull(at.along, m.off_track, chance * trust / (m.width * m.width));
  log_width.pull(at.along, trust * across - 1, chance);
  const double weight = chance * (kMotionDegrees + 2) / (kMotionDegrees + m.apart()) / m.variance;
  mu_phi.pull(at.along, m.off_phi, weight);
  mu_lambda.pull(at.along, m.off_lambda, weight);
  wanted_ += weight * m.apart() / 2 * Eigen::Array2d(1, at.star.variance);
  given_ += chance / m.variance * Eigen::Array2d(1, at.star.variance);
}

void Course::refit(double widest) {
  constexpr double kThinnest = 400;                  // to the radius: 2′ in a patch of 15°, as thin as streams come
  constexpr double kLeastStep = 0.3, kMostStep = 3;  // EM creeps on a variance, so its step is squared, within these
  for (Curve* curve : {&track, &log_width, &mu_phi, &mu_lambda}) curve->refit();
  log_width.values = log_width.values.max(std::log(radius / kThinnest)).min(std::log(widest));
  width = log_width.values.exp();
  const Eigen::Array2d step = (wanted_ / given_).square().max(kLeastStep).min(kMostStep);
  intrinsic = std::clamp(intrinsic * step[0], 1e-3, 25.0);    // a σ of 0.03 to 5 mas/yr
  error_scale = std::clamp(error_scale * step[1], 0.1, 6.0);  // errors that are off by a factor of 3
  wanted_ = given_ = {kTiny, kTiny};
}

/// a(s) = Σ p K(s − sᵢ) / (b(s) Σ P K(s − sᵢ)), with K the narrow kernel and b the response: the members found over
/// those expected at a = 1.
double Course::refit_strength(const Nodes& on_density, const Nodes& response) {
  constexpr double kPriorMembers = 0.01;  // at each node, so that an empty stretch cannot reach 0 and stay there
  constexpr double kLeastArea = 0.02;     // of the fullest node's, so that none outside the footprint grows without end
  const Nodes area = narrowly(on_density);
  strength = (narrowly(members) + kPriorMembers) / ((area + kLeastArea * area.maxCoeff() + kTiny) * response);
  return (strength * on_density * response).sum();
}

void Course::narrow() {
  log_width.values -= 0.5;
  width = log_width.values.exp();
}

Nodes Course::extent_of(const Arc& arc) const {
  constexpr double kBeyondArc = 0.1;
  const Nodes places = radius * Along::places();
  return (places >= arc.from && places <= arc.to).select(Nodes::Ones(), kBeyondArc);
}

double length_of(double cosine, double sine, const Stars& stars, std::span<const float> chances) {
  constexpr double kLeastChance = 0.05;  // the field's many small chances would stretch it
  std::vector<std::pair<double, double>> along;
  double total = 0;
  for (std::size_t i = 0; i < stars.size(); ++i) {
    if (chances[i] < kLeastChance) continue;
    along.emplace_back(stars[i].x * cosine + stars[i].y * sine, chances[i]);
    total += chances[i];
  }
  std::ranges::sort(along);
  double sum = 0;
  double length = 0;
  for (std::size_t i = 1; i < along.size(); ++i) {
    sum += along[i - 1].second;
    if (sum > 0.1 * total && sum < 0.9 * total) length += along[i].first - along[i - 1].first;
  }
  return length;
}

std::vector<int> nodes_with(const Nodes& shares) {
  constexpr double kEndShare = 0.01;  // of the members: past that, the track only follows its prior
  std::vector<int> nodes;
  double before = 0;
  for (int node = 0; node < kNodes; before += shares[node++]) {
    if (before + shares[node] >= kEndShare && before <= 1 - kEndShare) nodes.push_back(node);
  }
  return nodes;
}

Track track_of(const Course& course, const Stars& stars, std::span<const float> chances, catalog::SkyPosition center) {
  Track track{{},
              course.members.sum(),
              course.mean(course.mu_phi.values),
              course.mean(course.mu_lambda.values),
              course.mean(course.width),
              length_of(course.cosine, course.sine, stars, chances)};
  const catalog::SkyFrame frame = catalog::SkyFrame::patch(center);
  for (const int node : nodes_with(course.shares())) {
    const double s = course.radius * Along::places()[node];
    const double t = course.track.values[node];
    catalog::Rotated place = unproject(s * course.cosine - t * course.sine, s * course.sine + t * course.cosine);
    place.mu_phi = course.mu_phi.values[node];
    place.mu_lambda = course.mu_lambda.values[node];
    track.points.push_back({place, frame.to_icrs(place), course.width[node], course.members[node]});
  }
  return track;
}

Pass pass_along(const Course& course, const Stars& stars, std::span<const float> chances, const Search& search,
                float trust) {
  const Patch& patch = search.stars.patch;
  Ranking allowed;
  for (std::size_t i = 0; i < chances.size(); ++i) {
    if (!search.may_select(stars[i].row)) continue;
    allowed.rows.push_back(stars[i].row);
    allowed.scores.push_back(chances[i]);
  }
  Pass pass{rank_by(allowed.rows, allowed.scores),
            {},
            search.settings.wide,
            NAN,
            {track_of(course, stars, chances, *patch.center)}};
  for (float& score : pass.ranking.scores) score *= trust;
  pass.selected = select_likely(patch, pass.ranking, search.settings);
  return pass;
}

}  // namespace tidalbench::detector::tracks
