#include "detector/tracks/findings.hpp"

#include <numbers>
#include <numeric>

#include "cwola/hash.hpp"
#include "detector/tracks/course.hpp"
#include "detector/tracks/parts.hpp"
#include "detector/tracks/significance.hpp"

namespace tidalbench::detector::tracks {
namespace {

/// Each star of either, with the higher of its probabilities.
Ranking higher_of(Ranking first, const Ranking& second, std::size_t stars) {
  first.rows.insert(first.rows.end(), second.rows.begin(), second.rows.end());
  first.scores.insert(first.scores.end(), second.scores.begin(), second.scores.end());
  const Ranking both = rank_by(first.rows, first.scores);
  std::vector<bool> seen(stars);
  Rows places;
  for (Row place = 0; place < both.rows.size(); ++place) {
    if (!seen[both.rows[place]]) places.push_back(place);
    seen[both.rows[place]] = true;
  }
  return {catalog::take(both.rows, places), catalog::take(both.scores, places)};
}

/// Whether a clump lies on a line or at its end, with its motion. A cluster with tails is much narrower than they are,
/// and a dwarf has more stars.
bool is_knot_of(const Track& line, const Track& clump) {
  constexpr double kLeastWidth = 0.5, kSlackDeg = 1.5;
  if (clump.reach_deg == 0 || clump.members > line.members || clump.width_deg < kLeastWidth * line.width_deg)
    return false;
  const catalog::Icrs& middle = clump.points.front().icrs;
  const Eigen::Vector3d motion = catalog::to_vector(middle).motion;
  return std::ranges::any_of(line.points, [&](const TrackPoint& point) {
    return catalog::separation_deg({point.icrs.ra, point.icrs.dec}, {middle.ra, middle.dec}) <
               clump.reach_deg + kSlackDeg &&
           (catalog::to_vector(point.icrs).motion - motion).norm() < motion_tolerance(motion.norm());
  });
}

/// A star that both have counts once.
void absorb(Pass& whole, Pass& part, const Patch& patch, const DetectSettings& settings) {
  if (!whole.track || !part.track) return;
  whole.ranking = higher_of(std::move(whole.ranking), part.ranking, patch.size());
  whole.selected = select_likely(patch, whole.ranking, settings);
  if (part.track->orbit && !whole.track->orbit) std::swap(whole.track, part.track);
  Track& track = *(whole.track = joined(*whole.track, *part.track));
  const double members = std::accumulate(whole.ranking.scores.begin(), whole.ranking.scores.end(), 0.0);
  for (TrackPoint& point : track.points) point.members *= members / track.members;
  track.members = members;
}

}  // namespace

Detection no_detection(double log_alarms) {
  const double log_p = log_p_of(log_alarms);
  return {.log10_p = log_p / std::numbers::ln10, .pass = {.loss = NAN}, .p_value = std::exp(log_p)};
}

Detection detection_of(double log_alarms, Track track, const Stars& stars, const std::vector<float>& odds,
                       const Search& search, const Stars& more_stars) {
  Rows rows;
  for (const Stars* some : {&stars, &more_stars}) std::ranges::transform(*some, std::back_inserter(rows), &Star::row);
  Detection found = no_detection(log_alarms);
  found.pass.ranking = rank_by(rows, odds);
  constexpr double kPriorOdds = 0.2;  // of a stream that scores about as high as noise can
  const double is_there = kPriorOdds / (kPriorOdds + std::exp(log_alarms));
  for (float& score : found.pass.ranking.scores) score = static_cast<float>(is_there * probability_of(score));
  found.pass.selected = select_likely(search.stars.patch, found.pass.ranking, search.settings);
  found.pass.track = std::move(track);
  return found;
}

bool is_taken_away(double odds, std::uint64_t key, std::size_t star) {
  constexpr double kRaise = 3;  // of the odds, since the model is not the whole stream
  return (cwola::draw_signed(key, star) + 1) / 2 * (1 + kRaise * odds) > 1;
}

void add_detection(std::vector<Detection>& found, Detection next, const Patch& patch, const DetectSettings& settings) {
  const auto is_line = [](const Detection& one) { return one.pass.track && one.pass.track->reach_deg == 0; };
  for (auto other = found.begin(); is_line(next) && other != found.end();) {
    const bool knot = other->pass.track && next.pass.track && is_knot_of(*next.pass.track, *other->pass.track);
    if (knot) absorb(next.pass, other->pass, patch, settings);
    other = knot ? found.erase(other) : other + 1;
  }
  const auto earlier = std::ranges::find_if(found, [&](const Detection& known) {
    return known.pass.track && next.pass.track && same_stream(*known.pass.track, *next.pass.track);
  });
  if (earlier == found.end()) {
    found.push_back(std::move(next));
  } else if (is_line(next)) {
    earlier->log10_p = std::min(earlier->log10_p, next.log10_p);
    earlier->p_value = std::min(earlier->p_value, next.p_value);
    absorb(earlier->pass, next.pass, patch, settings);
  }
  std::ranges::stable_sort(found, {}, &Detection::log10_p);
}

std::vector<MotionHistogram> histograms_of(const Track& track, const Stars& stars,
                                           const std::function<double(const Star&)>& score) {
  std::vector<std::pair<float, Row>> scores(stars.size());
  for_each_place(stars.size(), [&](std::size_t i) { scores[i] = {-score(stars[i]), i}; });
  std::vector<MotionHistogram> histograms;
  for (const double kept : {1.0, 0.1, 0.01, 0.001}) {
    const auto end = scores.begin() + std::lround(kept * static_cast<double>(stars.size()));
    std::ranges::nth_element(scores, end);
    scores.erase(end, scores.end());
    MotionHistogram& histogram = histograms.emplace_back(MotionHistogram{kept});
    const auto count = [](std::array<int, 40>& bins, double offset) {
      if (std::abs(offset) < 9.999) ++bins[static_cast<std::size_t>(2 * (offset + 10))];
    };
    for (const auto& [unused, i] : scores) {
      count(histogram.mu_phi, stars[i].mu_phi - track.mu_phi);
      count(histogram.mu_lambda, stars[i].mu_lambda - track.mu_lambda);
    }
  }
  return histograms;
}

}  // namespace tidalbench::detector::tracks
