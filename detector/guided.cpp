#include "detector/guided.hpp"

#include "detector/guided/fit.hpp"
#include "detector/guided/significance.hpp"
#include "detector/guided/stream.hpp"

namespace tidalbench::detector {

Pass guided_pass(const Prepared& prepared, const Window& window, const DetectSettings& settings) {
  using namespace guided;
  static_cast<void>(stars_in(prepared.patch, prepared.rows, window, settings.wide));  // refuses an empty window
  const Sky sky(prepared);
  const bool along_lambda = window.axis == Axis::kMuLambda;
  std::vector<Cell> cells = all_cells(sky);
  std::erase_if(cells, [&](const Cell& cell) {
    return std::abs((along_lambda ? cell.mu_lambda : cell.mu_phi) - window.center) >
           0.7 * (cell.radius + settings.wide.sr * window.sigma);
  });
  std::vector<Model> models =
      follow_best(find_arcs(sky.stars, sky.radius, cells), sky.stars, sky.radius, settings.arcs);
  if (models.empty()) throw InputError("too few stars: no arc in the window holds more of them than its surroundings");
  // Swapping proper motions judges a fit whatever the footprint. One that has left the window comes last.
  const auto doubt = [&](const Model& model) {
    const double motion =
        (model.members * (along_lambda ? model.mu_lambda : model.mu_phi).values).sum() / model.members.sum();
    return std::pair(region_of(motion, window, settings.wide) == Region::kOutside,
                     models.size() > 1 ? swap_log_p(model, sky.stars) : 0);
  };
  std::vector<std::pair<bool, double>> doubts(models.size());
  std::ranges::transform(models, doubts.begin(), doubt);
  Model& best = models[std::ranges::min_element(doubts) - doubts.begin()];
  fit(best, sky.stars, 3);

  const std::vector<float> chances = probabilities(best, sky.stars);
  Rows rows;
  std::vector<float> scores;
  for (std::size_t i = 0; i < chances.size(); ++i) {
    const Row row = sky.stars[i].row;
    const Region region = region_of(motion_along(prepared.patch, window.axis)[row], window, settings.wide);
    if (settings.rank == Rank::kSignalRegion && region != Region::kSignal) continue;
    rows.push_back(row);
    scores.push_back(chances[i]);
  }
  Pass pass{rank_by(rows, scores), {}, settings.wide, NAN, {track_of(best, sky.stars, *prepared.patch.center)}};
  pass.selected = select_top(prepared.patch, pass.ranking, settings);
  return pass;
}

}  // namespace tidalbench::detector
