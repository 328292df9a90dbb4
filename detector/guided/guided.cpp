// The guided mode: find the best arc among the proper motions of a window, and fit the stream along it. The scores are
// membership probabilities, times the chance that there is a stream. Nothing is drawn at random, and no network is
// trained.
#include "cwola/network.hpp"
#include "detector/guided/bound.hpp"
#include "detector/guided/fit.hpp"
#include "detector/guided/swaps.hpp"
#include "detector/tracks/findings.hpp"

namespace tidalbench::detector {
namespace guided {
namespace {

/// A fit's evidence. In a large field a small mismatch can give much of it, but little for each member; such a fit gets
/// no more than its stars bear out when they are swapped.
double strength_of(const Model& model, const Stars& stars, const Footprint& footprint) {
  constexpr double kEvidencePerSwaps = 2.5;  // the swaps' bound is about this much lower for a faint stream
  const double swapped = -kEvidencePerSwaps * swap_log_p(model, stars, footprint);
  return std::min(model.evidence, std::max(swapped, model.evidence - model.members.sum()));
}

/// The best strength in a window without a stream follows Gumbel's law. Its mode and its scale are rounded up from
/// those of mock skies, so this p-value is a calibration, and no exact test as that of the blind mode is.
constexpr double kNoiseMode = 36, kNoiseScale = 7;

double log_p_of(double strength) { return log_chance_of_any((kNoiseMode - strength) / kNoiseScale); }

/// The chance that a fit is of a stream at all, which is one half about where it is claimed.
double chance_of(double strength) {
  constexpr double kEven = kNoiseMode + 3 * kNoiseScale, kScale = 5;
  return cwola::sigmoid((strength - kEven) / kScale);
}

/// One that has left the window comes last.
Model best_of(const std::vector<Model>& models, const Stars& stars, const Footprint& footprint, const Search& search) {
  std::vector<std::tuple<bool, double, double>> merits;
  merits.reserve(models.size());
  for (const Model& model : models) {
    const Region region = region_of(model.mean_motion(search.window.axis), search.window, search.settings.wide);
    merits.emplace_back(region != Region::kOutside, models.size() > 1 ? strength_of(model, stars, footprint) : 0,
                        model.evidence);
  }
  return models[std::ranges::max_element(merits) - merits.begin()];
}

/// With only the stars that a search in a window may select.
Detection in_window(Detection found, const Search& search) {
  Ranking& ranking = found.pass.ranking;
  Rows places = catalog::all_rows(ranking.rows.size());
  std::erase_if(places, [&](Row place) { return !search.may_select(ranking.rows[place]); });
  ranking = {catalog::take(ranking.rows, places), catalog::take(ranking.scores, places)};
  found.pass.selected = select_likely(search.stars.patch, ranking, search.settings);
  found.pass.widths = search.settings.wide;
  return found;
}

class Guided final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.features = kFeatures, .p_value = true}; }
  [[nodiscard]] std::string version() const override { return "2"; }
  [[nodiscard]] double seconds(const Workload& work) const override { return 0.3 + 3e-6 * work.stars; }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    const Patch& patch = search.stars.patch;
    const DetectSettings& settings = search.settings;
    const Window& window = search.window;
    require_stars_in(patch, search.stars.rows, window, settings.wide);
    Sky sky(search.stars, settings.errors);
    const std::vector<Cell> cells = cells_in(sky, window, settings.wide);
    const std::vector<Clump> clumps = find_clumps(sky.stars, sky.radius, cells);
    // Where the window holds no stream, a cluster in it is the answer.
    const auto first_clump = [&, all = clumps.empty() ? Stars() : sky.stars] {
      return in_window(describe(clumps.front(), all, search, all.size()), search);
    };
    const SetAside aside(sky, clumps);
    const std::vector<Model> models =
        follow_best(find_arcs(sky.stars, sky.radius, cells), sky.stars, sky.radius, settings.arcs);
    if (models.empty() && !clumps.empty()) return {first_clump()};
    if (models.empty())
      throw InputError("too few stars: no arc in the window holds more of them than its surroundings");
    const Footprint footprint(sky.stars, sky.radius);
    Model best = best_of(models, sky.stars, footprint, search);
    fit(best, sky.stars);
    const double strength = strength_of(best, sky.stars, footprint);
    Detection found = no_detection(log_p_of(strength));
    if (!clumps.empty() && found.p_value >= settings.max_p) return {first_clump()};

    const auto [stars, chances] = aside.chances(best, std::move(sky.stars));
    found.pass = pass_along(best, stars, chances, search, static_cast<float>(chance_of(strength)));
    return {std::move(found)};
  }
};

}  // namespace
}  // namespace guided

std::unique_ptr<Detector> guided_fit() { return std::make_unique<guided::Guided>(); }

}  // namespace tidalbench::detector
