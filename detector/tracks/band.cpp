#include "detector/tracks/band.hpp"

#include <bit>

#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::tracks {
unsigned likeness_of(const Star& star) {
  const auto spread = [](unsigned rank) {
    return (rank & 16U) >> 4U | (rank & 32U) >> 2U | (rank & 64U) | (rank & 128U) << 2U;
  };
  return spread(star.g_rank) << 2U | spread(star.color_rank) << 1U | spread(star.error_rank);
}

/// A sure member adds about ln (P / ⟨P⟩) to ln L, which grows with the band's width. So a course whose members are sure
/// is also scored in a wide band. Where they are doubtful the field is dense, and only a narrow band is even enough.
Band::Band(Course& followed, const Field& whole, Round own_round, const Stars& bystanders)
    : course(followed), round(own_round), field(whole) {
  constexpr double kSure = 0.25;
  constexpr double kWideEdge = 0.65;    // in radii
  constexpr Row kEnoughBeside = 30000;  // while a course moves, more would only cost time
  if (round != Round::kMoving && course.certainty > kSure) least_edge_ = kWideEdge * course.radius;
  constexpr int kAttempts = 8;          // each narrows by √e, which together span every width
  constexpr double kLeastBeside = 0.3;  // for each field star on the track
  gather();
  for (int attempt = 0; attempt < kAttempts; ++attempt) {
    const double on_track = (counts[kLeft] + counts[kRight] - counts[kBoth]).sum();
    if (round != Round::kMoving || counts[kBoth].sum() - on_track >= kLeastBeside * (on_track - course.members.sum()))
      break;
    course.narrow();
    widest_ = course.width.maxCoeff();
    gather();
  }
  if (round == Round::kMoving)
    stride += static_cast<Row>(std::ranges::count(stars, true, &Nearby::beside)) / kEnoughBeside;
  std::erase_if(stars, [&](const Nearby& star) { return star.beside && star.index % stride != 0; });
  for (Nearby& star : stars) star.weight = star.beside ? static_cast<float>(stride) : 1;
  for (std::size_t index = field.stars.size(); const Star& star : bystanders) {
    const Placed at = course.place(star);
    const std::optional<Nearby> near = if_nearby(at, course.offsets(at), index++);
    if (near && reaches(star)) stars.emplace_back(*near).weight = 0;
  }
}

inline bool Band::reaches(const Star& star) const {
  const Placed at = course.place(star);
  return std::abs(at.t - at.along.read(course.track.values)) <= edges(at.along.read(course.width)).both;
}

inline std::optional<Nearby> Band::if_nearby(const Placed& at, const Offsets& offsets, std::size_t index) const {
  constexpr double kReach = 14;        // in |μ − μ₀|² / v, which holds over 98% of M
  constexpr double kLeastBlur = 0.04;  // (mas/yr)²: the course is not yet right, and bright stars have small errors
  const double square = offsets.off_phi * offsets.off_phi + offsets.off_lambda * offsets.off_lambda;
  const double variance = offsets.variance + kLeastBlur + motion_blur(at.star);
  if (square > kReach * variance) return std::nullopt;
  return Nearby{at, static_cast<Row>(index), static_cast<float>(offsets.off_track),
                std::abs(offsets.off_track) > course.inner_edge(offsets.width)};
}

void Band::gather() {
  enum Column { kOnTrack, kToLeft, kToRight, kFar, kProfiles, kColumns };
  struct Part {
    std::vector<Nearby> stars;
    std::array<Nodes, kColumns> sums;
  };
  Part all;
  all.sums.fill(Nodes::Zero());
  held_.resize(std::ssize(field.stars));
  const auto in_band = [&](const Star& star) { return held_[&star - field.stars.data()] = reaches(star); };
  const auto add = [&](Part& part, const Star& star) {
    const Placed at = course.place(star);
    const Offsets offsets = course.offsets(at);
    const BandEdges own = edges(offsets.width);
    const double off = offsets.off_track;
    at.along.add(part.sums[kProfiles], offsets.profile);
    // The sum names the column without a branch, which could not be predicted.
    at.along.add(
        part.sums[int{off < -own.inner} + 2 * int{off > own.inner} + 2 * int{off < -own.outer} + int{off > own.outer}],
        1);
    if (const auto near = if_nearby(at, offsets, &star - field.stars.data())) part.stars.push_back(*near);
  };
  for (Part& part : in_parts(field.stars, all, in_band, add)) {
    std::ranges::copy(std::exchange(part.stars, {}), std::back_inserter(all.stars));
    for (std::size_t column = 0; column < kColumns; ++column) all.sums[column] += part.sums[column];
  }
  const auto& [on_track, left, right, far, profiles] = all.sums;
  stars = std::move(all.stars);
  profile_sums_ = profiles;
  counts = {on_track + left + right + far, on_track + left + right, on_track + left, on_track + right};
}

/// A stream's stars are too many for their motion, and too many for their place. So ⟨P⟩ is the larger of two means:
/// that over the field's stars of any motion, which holds whatever the footprint and the depth; and that over the
/// footprint, which holds for a population with a spread of its own on the sky, such as the quasars.
void Band::measure_mean_profiles() {
  Nodes profiles = profile_sums_;
  std::array<Nodes, kSides> others = counts;
  for (const Nearby& star : stars) {
    star.along.add(profiles, -star.weight * star.probability * star.profile);
    for (std::size_t side = 0; side < kSides; ++side) {
      if (edges(star.along.read(course.width)).holds(side, star.off_track))
        star.along.add(others[side], -star.weight * star.probability);
    }
  }
  for (std::size_t side = 0; side < kSides; ++side)
    mean_profiles[side] = narrowly(profiles) / (narrowly(others[side]).max(0) + 1);
  for (int node = 0; node < kNodes; ++node) {
    const double width = course.width[node];
    const auto covered =
        mean_profiles_at<1>(node, course, course.track.values, width, edges(width), field.footprint.grid.step(),
                            [&](double x, double y) { return field.footprint.at(x, y); });
    for (std::size_t side = 0; side < kSides; ++side) {
      double& mean = mean_profiles[side][node];
      mean = std::min(Course::profile(0, width), kFieldMargin * std::max(mean, covered[side][0]));
    }
  }
}

void Band::expect() {
  course.members.setZero();
  double squares = kTiny;
  for (Nearby& star : stars) {
    const Offsets offsets = course.offsets(star);
    const double ratio = star.traits * Course::motion_ratio(offsets, star.star);
    const double odds = star.along.read(course.strength) * offsets.profile * ratio;
    star.profile = static_cast<float>(offsets.profile);
    star.ratio = static_cast<float>(ratio);
    star.probability = static_cast<float>(odds / (1 + odds));
    star.along.add(course.members, star.weight * star.probability);
    squares += star.weight * star.probability * star.probability;
  }
  course.certainty = squares / (course.members.sum() + kTiny);
  if (!std::exchange(measured_, true)) measure_mean_profiles();
}

void Band::refit_strength() {
  constexpr double kPriorShare = 0.3;  // of the strength where the members are
  StrengthStep step(course.strength);
  for (const Nearby& star : stars)
    step.add(star.along, star.along.read(mean_profiles[kBoth]) * star.ratio, star.weight);
  course.strength = step.result(course.members, kPriorShare * course.mean(course.strength) + kTiny);
}

void Band::refit_course() {
  constexpr double kLeastProbability = 1e-3;  // the other stars weigh too little to be worth the time
  for (const Nearby& star : stars) {
    if (star.probability >= kLeastProbability && !star.beside) course.measure(star, star.probability);
  }
  course.refit(widest_);
}

/// The control is the field's stars in the members' own groups, each group weighted by its members. Stars are grouped
/// by G, colour and error together, and again in finer steps of G alone, since only the faintest tell a deep scan.
/// Each band has its own: a streak that is wider than the stream also fills the nearer field.
///
/// They are also grouped by each further column, which may be offset in a stripe of the sky. A fit can take a whole
/// stripe for its members, so this control is of the stars that move as no member of a cold stream would.
std::array<double, kSides> Band::excess_of_like_stars(std::span<const ScaledColumn> further) const {
  constexpr std::size_t kFewestInGroup = 200, kDepthSteps = 64;
  const auto groups = static_cast<std::size_t>(counts[kBoth].sum()) / kFewestInGroup;
  const unsigned bits = std::min<unsigned>(std::bit_width(groups), kLikenessBits);
  const std::size_t depths = std::clamp<std::size_t>(groups, 1, kDepthSteps);
  constexpr double kColdMotion = 2.5, kColdShare = 0.1, kSigmas = 3;  // in mas/yr, of the speed, and in errors
  constexpr Eigen::Index kNodesInGroup = 3, kColumnGroups = kColumnNodes / kNodesInGroup;
  const auto usual_groups = static_cast<Eigen::Index>(depths + (std::size_t{1} << bits));
  enum Sum { kOnTrack = kSides, kVariance, kMembers, kSums };  // after what is expected in each band
  const auto add = [&](Grid& sums, const Placed& at, double weight, double members) {
    const Offsets offsets = course.offsets(at);
    const BandEdges own = edges(offsets.width);
    const double strength = at.along.read(course.strength), on_track = strength * offsets.profile;
    Eigen::Array<double, kSums, 1> terms;
    terms.tail<3>() << weight * on_track, weight * on_track * on_track, members;
    for (std::size_t side = 0; side < kSides; ++side)
      terms.data()[side] =
          own.holds(side, offsets.off_track) ? weight * strength * at.along.read(mean_profiles[side]) : 0;
    sums.col(static_cast<Eigen::Index>(at.star.g_rank * depths / 256)).head<kSums>() += terms;
    sums.col(static_cast<Eigen::Index>(depths + (likeness_of(at.star) >> (kLikenessBits - bits)))).head<kSums>() +=
        terms;
    if (further.empty()) return;
    const double cold = kColdMotion + kColdShare * std::hypot(at.star.mu_phi, at.star.mu_lambda);
    if (std::hypot(offsets.off_phi, offsets.off_lambda) < cold + kSigmas * std::sqrt(at.star.variance))
      terms.head<kMembers>().setZero();
    else if (members > 0)
      return;
    for (Eigen::Index first = usual_groups; const ScaledColumn& column : further) {
      sums.col(first + static_cast<Eigen::Index>(column[at.star.row]) / kNodesInGroup).head<kSums>() += terms;
      first += kColumnGroups;
    }
  };
  const Eigen::Index columns = usual_groups + kColumnGroups * std::ssize(further);
  Grid sums = summed(
      field.stars, Grid::Zero(kSums, columns),
      [&](Grid& part, const Star& star) { add(part, course.place(star), 1, 0); },
      [&](const Star& star) { return holds(star); });
  for (const Nearby& star : stars) add(sums, star, -star.weight * star.probability, star.weight * star.probability);
  const auto excess_in = [](const Grid& some, Eigen::Index side) {
    const Grid weights = some.row(kMembers) / (some.row(kBoth).max(0) + 0.1 * some.row(kBoth).mean() + kTiny);
    return control_excess((weights * some.row(kOnTrack)).sum(), (weights.square() * some.row(kVariance).max(0)).sum(),
                          (weights * some.row(side)).sum() + kTiny);
  };
  const auto split = static_cast<Eigen::Index>(depths);
  std::array<double, kSides> excess{};
  for (Eigen::Index side = 0; double& own : excess) {
    own =
        std::max(excess_in(sums.leftCols(split), side), excess_in(sums.middleCols(split, usual_groups - split), side));
    for (Eigen::Index first = usual_groups; first < columns; first += kColumnGroups)
      own = std::max(own, excess_in(sums.middleCols(first, kColumnGroups), side));
    ++side;
  }
  return excess;
}

double Band::log_likelihood_ratio(std::span<const ScaledColumn> further) const {
  constexpr double kWideMargin = 1.15;  // the field changes more across a wide band
  std::array raised = excess_of_like_stars(further);
  if (least_edge_ > 0) raised[kBoth] = std::max(raised[kBoth], kWideMargin);
  LikelihoodRatio sum;
  for (const Nearby& star : stars) {
    if (star.weight == 0) continue;
    sum.add(star.along, star.off_track, edges(star.along.read(course.width)),
            star.along.read(course.strength) * star.ratio, star.profile,
            [&](std::size_t side) { return raised[side] * star.along.read(mean_profiles[side]); });
  }
  return sum.value();
}

}  // namespace tidalbench::detector::tracks
