#include "detector/scan.hpp"

#include <numbers>

#include "cwola/hash.hpp"
#include "detector/guided/fit.hpp"
#include "detector/guided/removal.hpp"
#include "detector/guided/significance.hpp"
#include "detector/guided/stream.hpp"
#include "detector/segments.hpp"

namespace tidalbench::detector {
namespace {

using guided::Model;
using guided::Stars;

constexpr std::size_t kMostStreams = 20;
/// The best arc of a cell without a stream is mostly below this.
constexpr double kNoiseSignificance = 4.5;

std::vector<MotionHistogram> histograms_of(const Model& model, const Track& track, const Stars& stars) {
  std::vector<std::pair<float, Row>> scores;
  scores.reserve(stars.size());
  for (Row i = 0; i < stars.size(); ++i) {
    const guided::Placed at = model.place(stars[i]);
    scores.emplace_back(-at.along.read(model.members) * model.match(at).profile * at.cmd.read(model.sequence), i);
  }
  std::vector<MotionHistogram> histograms;
  for (const double kept : {1.0, 0.1, 0.01, 0.001}) {
    const auto end = scores.begin() + std::lround(kept * static_cast<double>(stars.size()));
    std::ranges::nth_element(scores, end);
    scores.erase(end, scores.end());
    MotionHistogram& histogram = histograms.emplace_back(MotionHistogram{kept});
    const auto count = [](std::array<int, 40>& bins, double offset) {
      if (std::abs(offset) < 9.999) ++bins[static_cast<std::size_t>(2 * (offset + 10))];
    };
    for (const auto& [score, i] : scores) {
      count(histogram.mu_phi, stars[i].mu_phi - track.mu_phi);
      count(histogram.mu_lambda, stars[i].mu_lambda - track.mu_lambda);
    }
  }
  return histograms;
}

/// A detection, while later ones may still be added to it.
struct Candidate {
  double log10_p;
  Track track;
  std::vector<float> chances;
  std::vector<MotionHistogram> histograms;
};

/// A fit may take only a part of a stream, and leave the rest to a later round.
bool same_stream(const Candidate& a, const Candidate& b, const Patch& patch, const Rows& rows) {
  const auto likely_stars = [&](const Candidate& found) {
    Rows likely;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      if (found.chances[i] > 0.3F) likely.push_back(rows[i]);
    }
    return catalog::take(patch, likely);
  };
  const auto streams = join_segments(std::array{likely_stars(a), likely_stars(b)});
  return !streams.empty() && streams[0].size() == 2;
}

void absorb(Candidate& whole, const Candidate& part) {
  whole.log10_p = std::min(whole.log10_p, part.log10_p);
  whole.track = joined(whole.track, part.track);
  for (std::size_t i = 0; i < whole.chances.size(); ++i) whole.chances[i] = std::max(whole.chances[i], part.chances[i]);
}

}  // namespace

Scan scan(const Prepared& prepared, const DetectSettings& settings, std::uint64_t key) {
  const guided::Sky sky(prepared);
  std::vector<guided::Cell> cells = guided::all_cells(sky);
  Stars remaining = sky.stars;
  Rows rows;
  for (const guided::Star& star : sky.stars) rows.push_back(star.row);
  Scan result;
  std::vector<Candidate> found;
  for (std::size_t round = 0; round < kMostStreams; ++round) {
    std::array<Stars, 2> halves;
    for (const guided::Star& star : remaining) halves[cwola::draw(key, star.row) % 2].push_back(star);
    const std::vector<guided::Arc> arcs = find_arcs(halves[0], sky.radius, cells);
    // Taking one stream away puts no other in a cell that showed nothing.
    cells.clear();
    for (const guided::Arc& arc : arcs) {
      if (arc.significance > kNoiseSignificance) cells.push_back(arc.cell);
    }
    std::vector<Model> models = follow_best(arcs, halves[0], sky.radius, settings.arcs);
    if (models.empty()) break;
    std::vector<double> log_ps(models.size());
#pragma omp parallel for
    for (std::size_t i = 0; i < models.size(); ++i) log_ps[i] = swap_log_p(models[i], halves[1]);
    const auto best = std::ranges::min_element(log_ps);
    const double log_p = std::min(0.0, *best + std::log(static_cast<double>(models.size())));
    result.p_value = std::min(result.p_value, std::exp(log_p));
    // Stopping at the first failure keeps the chance of any false detection below the limit.
    if (std::exp(log_p) >= settings.max_p) break;

    Model& model = models[best - log_ps.begin()];
    fit(model, remaining, 4);
    const Track track = track_of(model, remaining, *prepared.patch.center);
    const Candidate next{log_p / std::numbers::ln10, track, probabilities(model, sky.stars),
                         histograms_of(model, track, sky.stars)};
    const auto earlier = std::ranges::find_if(
        found, [&](const Candidate& known) { return same_stream(known, next, prepared.patch, rows); });
    earlier == found.end() ? found.push_back(next) : absorb(*earlier, next);
    remaining = without_stream(model, remaining, cwola::draw(~key, round));
  }
  std::ranges::stable_sort(found, {}, &Candidate::log10_p);
  for (const Candidate& stream : found) {
    Pass pass{rank_by(rows, stream.chances), {}, {}, NAN, {stream.track}};
    pass.selected = select_top(prepared.patch, pass.ranking, settings);
    result.detections.push_back({stream.log10_p, std::move(pass), stream.histograms});
  }
  return result;
}

}  // namespace tidalbench::detector
