#include "detector/tracks/findings.hpp"

#include <numbers>
#include <numeric>

#include "detector/segments.hpp"
#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::tracks {
namespace {

Patch likely_stars(const Detection& found, const Patch& patch) {
  constexpr float kLeastChance = 0.3F;
  const Ranking& ranking = found.pass.ranking;
  const auto end = std::ranges::partition_point(ranking.scores, [](float chance) { return chance > kLeastChance; });
  return catalog::take(patch, std::span(ranking.rows).first(end - ranking.scores.begin()));
}

/// Whether a good part of the members of one track lie beside those of another, with the same motion.
bool runs_beside(const Track& part, const Track& whole) {
  constexpr double kLeastShare = 0.25, kWidths = 3, kSlackDeg = 1;
  constexpr double kAtRest = 0.6, kPerSpeed = 0.06;  // mas/yr
  double beside = 0;
  for (const TrackPoint& point : part.points) {
    const catalog::SkyVector own = catalog::to_vector(point.icrs);
    const auto is_near = [&](const TrackPoint& other) {
      return catalog::separation_deg({point.icrs.ra, point.icrs.dec}, {other.icrs.ra, other.icrs.dec}) <
                 kSlackDeg + kWidths * std::max(point.width_deg, other.width_deg) &&
             (catalog::to_vector(other.icrs).motion - own.motion).norm() < kAtRest + kPerSpeed * own.motion.norm();
    };
    beside += std::ranges::any_of(whole.points, is_near) ? point.members : 0;
  }
  return beside > kLeastShare * part.members;
}

/// Each star of either with the higher of its chances.
Ranking higher_of(const Ranking& a, const Ranking& b, std::size_t stars) {
  std::vector<float> chances(stars, -1);
  for (const Ranking* ranking : {&a, &b}) {
    for (std::size_t i = 0; const Row row : ranking->rows) chances[row] = std::max(chances[row], ranking->scores[i++]);
  }
  Rows rows = catalog::all_rows(stars);
  std::erase_if(rows, [&](Row row) { return chances[row] < 0; });
  return rank_by(rows, catalog::take(chances, rows));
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
  whole.ranking = higher_of(whole.ranking, part.ranking, patch.size());
  whole.selected = select_likely(patch, whole.ranking, settings);
  if (part.track->orbit && !whole.track->orbit) std::swap(whole.track, part.track);
  Track& track = *(whole.track = joined(*whole.track, *part.track));
  const double members = std::accumulate(whole.ranking.scores.begin(), whole.ranking.scores.end(), 0.0);
  for (TrackPoint& point : track.points) point.members *= members / track.members;
  track.members = members;
}

}  // namespace

double log_chance_of_any(double log_count) {
  constexpr double kSmall = -20;
  return log_count < kSmall ? log_count : std::log(-std::expm1(-std::exp(log_count)));
}

Detection no_detection(double log_p) { return {.log10_p = log_p / std::numbers::ln10, .p_value = std::exp(log_p)}; }

Detection detection_of(double log_p, Track track, const Stars& stars, const std::vector<float>& chances,
                       const Search& search) {
  Rows rows(stars.size());
  std::ranges::transform(stars, rows.begin(), &Star::row);
  Detection found = no_detection(log_p);
  found.pass = {rank_by(rows, chances), {}, {}, NAN, {std::move(track)}};
  found.pass.selected = select_likely(search.stars.patch, found.pass.ranking, search.settings);
  return found;
}

bool same_stream(const Detection& a, const Detection& b, const Patch& patch) {
  if (a.pass.track && b.pass.track && runs_beside(*b.pass.track, *a.pass.track)) return true;
  const auto streams = join_segments(std::array{likely_stars(a, patch), likely_stars(b, patch)});
  return !streams.empty() && streams[0].size() == 2;
}

bool holds_most_of(const Detection& whole, const Detection& part) {
  constexpr std::size_t kSurest = 50;
  constexpr float kLeastChance = 0.2F;
  const Ranking& ranking = whole.pass.ranking;
  Rows likely(ranking.rows.begin(), ranking.rows.begin() + std::ranges::count_if(ranking.scores, [](float chance) {
                                      return chance > kLeastChance;
                                    }));
  std::ranges::sort(likely);
  double kept = 0;
  double total = 0;
  for (std::size_t i = 0; i < std::min(kSurest, part.pass.ranking.rows.size()); ++i) {
    total += part.pass.ranking.scores[i];
    kept += std::ranges::binary_search(likely, part.pass.ranking.rows[i]) ? part.pass.ranking.scores[i] : 0;
  }
  return 2 * kept > total;
}

void add_detection(std::vector<Detection>& found, Detection next, const Patch& patch, const DetectSettings& settings) {
  const auto is_line = [](const Detection& one) { return one.pass.track && one.pass.track->reach_deg == 0; };
  for (auto other = found.begin(); is_line(next) && other != found.end();) {
    const bool knot = other->pass.track && next.pass.track && is_knot_of(*next.pass.track, *other->pass.track);
    if (knot) absorb(next.pass, other->pass, patch, settings);
    other = knot ? found.erase(other) : other + 1;
  }
  const auto earlier = std::ranges::find_if(found, [&](const Detection& known) {
    return is_line(known) && is_line(next) && same_stream(known, next, patch);
  });
  if (earlier == found.end()) {
    found.push_back(std::move(next));
  } else {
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
