// The blind search: every stream in a patch, with no window given.
//
// Bound objects are found and cut out first. Then a random half of the stars finds and fits the candidates, and the
// other half tests them. However many cells and arcs the first half tried, the second makes only a few tests, so all
// trials are counted by multiplying with their number.
#include <numbers>

#include "base/memory.hpp"
#include "cwola/hash.hpp"
#include "detector/guided/bound.hpp"
#include "detector/guided/fit.hpp"
#include "detector/guided/swaps.hpp"
#include "detector/tracks/findings.hpp"

namespace tidalbench::detector {
namespace guided {
namespace {

constexpr std::size_t kMostStreams = 20;
/// The best arc of a cell without a stream is mostly below this.
constexpr double kNoiseSignificance = 4.5;

struct Candidate {
  Model model;
  double log_p;
};

/// One way to halve the stars. It keeps only the cells that showed something, since taking one stream away puts no
/// other in a cell.
struct Split {
  std::uint64_t key;
  unsigned finder;
  std::vector<Cell> cells;

  /// Its candidates, each with ln p as if it were the only one.
  std::vector<Candidate> candidates(const Stars& stars, const Footprint& footprint, double radius, std::size_t most) {
    std::array<Stars, 2> halves;
#pragma omp parallel for
    for (std::size_t i = 0; i < halves.size(); ++i) {
      Stars half;
      reserve_large(half, stars.size());
      const auto is_in = [&](const Star& star) { return (cwola::draw(key, star.row) + finder) % 2 == i; };
      for_each_wanted(stars, is_in, [&](const Star& star) { half.push_back(star); });
      halves[i] = std::move(half);
    }
    const std::vector<Arc> arcs = find_arcs(halves[0], radius, cells);
    cells.clear();
    for (const Arc& arc : arcs) {
      if (arc.significance > kNoiseSignificance) cells.push_back(arc.cell);
    }
    std::vector<Candidate> tested;
    for (Model& model : follow_best(arcs, halves[0], radius, most)) tested.push_back({std::move(model), 0});
#pragma omp parallel for
    for (Candidate& one : tested) one.log_p = swap_log_p(one.model, halves[1], footprint);
    return tested;
  }
};

/// A narrow footprint leaves little field beside a track, so that one split may well miss a stream. One that covers
/// 1 / n of its circle gets n splits.
std::vector<Split> splits_for(const Footprint& footprint, double radius, const std::vector<Cell>& cells,
                              std::uint64_t key) {
  constexpr double kMostSplits = 8;
  const double share = footprint.cover.sum() * std::pow(footprint.grid.step() / radius, 2) / std::numbers::pi;
  std::vector<Split> splits;
  for (unsigned i = 0; i + 1 <= std::clamp(1 / share, 1.0, kMostSplits); ++i)
    splits.push_back({key + i / 2, i % 2, cells});
  return splits;
}

/// With ln p for all of the patch.
std::optional<Candidate> best_candidate(const Stars& stars, const Footprint& footprint, double radius,
                                        std::span<Split> splits, std::size_t most) {
  std::optional<Candidate> best;
  for (Split& split : splits) {
    std::vector<Candidate> tested = split.candidates(stars, footprint, radius, most);
    for (Candidate& one : tested) {
      one.log_p = std::min(0.0, one.log_p + std::log(static_cast<double>(tested.size() * splits.size())));
      if (!best || one.log_p < best->log_p) best = std::move(one);
    }
  }
  return best;
}

class BlindScan final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.window = false, .features = kFeatures}; }
  [[nodiscard]] std::string version() const override { return "2"; }
  [[nodiscard]] double seconds(const Workload& work) const override { return 2 + 6e-6 * work.stars; }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    const Patch& patch = search.stars.patch;
    Sky sky(search.stars, search.settings.errors);
    const std::vector<Cell> cells = all_cells(sky);
    std::vector<Detection> found;
    const std::vector<Clump> clumps = find_clumps(sky.stars, sky.radius, cells);
    const auto add_clump = [&](const Clump& clump, const Stars& stars) {
      add_detection(found, describe(clump, stars, search, search.settings.top), patch, search.settings);
    };
    for (const Clump& clump : clumps) add_clump(clump, sky.stars);
    const SetAside aside(sky, clumps);

    std::vector<Split> splits;
    Stars left;
    for (std::size_t round = 0; round < kMostStreams && (round == 0 || left.size() >= Sky::kFewest); ++round) {
      const Stars& remaining = round == 0 ? sky.stars : left;
      const Footprint footprint(remaining, sky.radius);
      if (round == 0) splits = splits_for(footprint, sky.radius, cells, search.training.key);
      auto best = best_candidate(remaining, footprint, sky.radius, splits, search.settings.arcs);
      if (!best) break;
      auto& [model, log_p] = *best;
      // Stopping at the first failure keeps the chance of any false detection below the limit.
      if (std::exp(log_p) >= search.settings.max_p) {
        found.push_back(no_detection(log_p));
        break;
      }
      fit(model, remaining, kRounds + 1);
      if (std::optional<Clump> clump = clump_in(model, remaining)) {
        clump->log_p = log_p;
        add_clump(*clump, remaining);
        left = remaining;
        std::erase_if(left, [&](const Star& star) { return clump->holds(star); });
        continue;
      }
      const Track track = track_of(model, remaining, model.chances(remaining), *patch.center);
      const auto [stars, chances] = aside.chances(model, sky.stars);
      Detection next = detection_of(log_p, track, stars, chances, search);
      next.histograms =
          histograms_of(track, sky.stars, [&fitted = model](const Star& star) { return fitted.without_motion(star); });
      add_detection(found, std::move(next), patch, search.settings);
      left = without_stream(model, remaining, cwola::draw(~search.training.key, round));
    }
    return found;
  }
};

}  // namespace
}  // namespace guided

std::unique_ptr<Detector> blind_scan() { return std::make_unique<guided::BlindScan>(); }

}  // namespace tidalbench::detector
