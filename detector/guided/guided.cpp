// The guided mode: find the best arc among the proper motions of a window, and fit the stream along it. The scores are
// membership probabilities. Nothing is drawn at random, and no network is trained.
#include "detector/guided/fit.hpp"

namespace tidalbench::detector {
namespace guided {
namespace {

/// Swapping proper motions judges a fit whatever the footprint, and the evidence decides among those that it cannot
/// tell from noise. One that has left the window comes last.
Model best_of(const std::vector<Model>& models, const Stars& stars, const Window& window, const Widths& widths) {
  std::vector<std::tuple<bool, double, double>> doubts;
  doubts.reserve(models.size());
  for (const Model& model : models) {
    doubts.emplace_back(region_of(model.mean_motion(window.axis), window, widths) == Region::kOutside,
                        models.size() > 1 ? swap_log_p(model, stars) : 0, -model.evidence);
  }
  return models[std::ranges::min_element(doubts) - doubts.begin()];
}

class Guided final : public Detector {
 public:
  [[nodiscard]] Needs needs() const override { return {.features = kFeatures}; }
  [[nodiscard]] double seconds(const Workload& work) const override { return 0.3 + 3e-6 * work.stars; }

  [[nodiscard]] std::vector<Detection> find(const Search& search) const override {
    const Patch& patch = search.stars.patch;
    const DetectSettings& settings = search.settings;
    const Window& window = search.window;
    require_stars_in(patch, search.stars.rows, window, settings.wide);
    const Sky sky(search.stars, settings.errors);
    const std::vector<Arc> arcs = find_arcs(sky.stars, sky.radius, cells_in(sky, window, settings.wide));
    const std::vector<Model> models = follow_best(arcs, sky.stars, sky.radius, settings.arcs);
    if (models.empty())
      throw InputError("too few stars: no arc in the window holds more of them than its surroundings");
    Model best = best_of(models, sky.stars, window, settings.wide);
    fit(best, sky.stars);

    return {{.pass = pass_along(best, sky.stars, best.chances(sky.stars), search)}};
  }
};

}  // namespace
}  // namespace guided

std::unique_ptr<Detector> guided_fit() { return std::make_unique<guided::Guided>(); }

}  // namespace tidalbench::detector
