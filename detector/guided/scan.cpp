// The blind search: every stream in a patch, with no window given.
//
// A random half of the stars finds and fits the candidates, and the other half tests them. However many cells and arcs
// the first half tried, the second makes only a few tests, so all trials are counted by multiplying with their number.
#include <numbers>

#include "cwola/hash.hpp"
#include "detector/guided/fit.hpp"
#include "detector/segments.hpp"

namespace tidalbench::detector {
namespace guided {
namespace {

constexpr std::size_t kMostStreams = 20;
/// The best arc of a cell without a stream is mostly below this.
constexpr double kNoiseSignificance = 4.5;

std::vector<MotionHistogram> histograms_of(const Model& model, const Track& track, const Stars& stars) {
  std::vector<std::pair<float, Row>> scores;
  scores.reserve(stars.size());
  for (Row i = 0; i < stars.size(); ++i) {
    const Plotted at = model.plot(stars[i]);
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
  double log_p;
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
  whole.log_p = std::min(whole.log_p, part.log_p);
  whole.track = joined(whole.track, part.track);
  for (std::size_t i = 0; i < whole.chances.size(); ++i) whole.chances[i] = std::max(whole.chances[i], part.chances[i]);
}

/// The best candidate among `stars`, and ln p for all of the patch. It leaves only the `cells` that showed something,
/// since taking one stream away puts no other in a cell.
std::optional<std::pair<Model, double>> best_candidate(const Stars& stars, double radius, std::vector<Cell>& cells,
                                                       const Search& search) {
  std::array<Stars, 2> halves;
  for (const Star& star : stars) halves[cwola::draw(search.training.key, star.row) % 2].push_back(star);
  const std::vector<Arc> arcs = find_arcs(halves[0], radius, cells);
  cells.clear();
  for (const Arc& arc : arcs) {
    if (arc.significance > kNoiseSignificance) cells.push_back(arc.cell);
  }
  const std::vector<Model> models = follow_best(arcs, halves[0], radius, search.settings.arcs);
  if (models.empty()) return std::nullopt;
  std::vector<double> log_ps(models.size());
#pragma omp parallel for
  for (std::size_t i = 0; i < models.size(); ++i) log_ps[i] = swap_log_p(models[i], halves[1]);
  const auto best = std::ranges::min_element(log_ps);
  return std::pair(models[best - log_ps.begin()], std::min(0.0, *best + std::log(static_cast<double>(models.size()))));
}

class BlindScan final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.window = false, .features = kFeatures}; }
  [[nodiscard]] double seconds(const Workload& work) const override { return 1.5 + 6e-6 * work.stars; }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    const Patch& patch = search.stars.patch;
    const Sky sky(search.stars, search.settings.errors);
    std::vector<Cell> cells = all_cells(sky);
    Stars remaining = sky.stars;
    Rows rows;
    for (const Star& star : sky.stars) rows.push_back(star.row);
    std::vector<Candidate> found;
    for (std::size_t round = 0; round < kMostStreams; ++round) {
      auto best = best_candidate(remaining, sky.radius, cells, search);
      if (!best) break;
      auto& [model, log_p] = *best;
      // Stopping at the first failure keeps the chance of any false detection below the limit.
      if (std::exp(log_p) >= search.settings.max_p) {
        if (found.empty()) return {{.log10_p = log_p / std::numbers::ln10, .p_value = std::exp(log_p)}};
        break;
      }
      fit(model, remaining, kRounds + 1);
      const Track track = track_of(model, remaining, model.chances(remaining), *patch.center);
      const Candidate next{log_p, track, model.chances(sky.stars), histograms_of(model, track, sky.stars)};
      const auto earlier =
          std::ranges::find_if(found, [&](const Candidate& known) { return same_stream(known, next, patch, rows); });
      earlier == found.end() ? found.push_back(next) : absorb(*earlier, next);
      remaining = without_stream(model, remaining, cwola::draw(~search.training.key, round));
    }
    std::ranges::stable_sort(found, {}, &Candidate::log_p);
    std::vector<Detection> detections;
    for (const Candidate& stream : found) {
      Pass pass{rank_by(rows, stream.chances), {}, {}, NAN, {stream.track}};
      pass.selected = select_top(patch, pass.ranking, search.settings);
      detections.push_back(
          {stream.log_p / std::numbers::ln10, std::move(pass), stream.histograms, std::exp(stream.log_p)});
    }
    return detections;
  }
};

}  // namespace
}  // namespace guided

std::unique_ptr<Detector> blind_scan() { return std::make_unique<guided::BlindScan>(); }

}  // namespace tidalbench::detector
