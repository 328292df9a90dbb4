#include "validate/supervised.hpp"

namespace tidalbench::validate {

detector::Pass supervised_pass(const detector::Prepared& stars, const catalog::Truth& truth,
                               const detector::Window& window, const detector::DetectSettings& settings,
                               const detector::Training& training) {
  catalog::Rows rows = detector::stars_in(stars.patch, stars.rows, window, settings.wide).rows;
  std::erase_if(rows, [&](catalog::Row row) { return !stars.eligible[row]; });
  detector::Features features = stars.features;
  features.push_back(catalog::find_column(detector::name_of(window.axis)));
  const cwola::Recipe recipe{.hidden = {32, 32, 32},
                             .dropout = 0,
                             .batch = 192,
                             .learning_rate = 6e-3,
                             .steps = 6000,
                             .waves = 16,
                             .gaussianize = true,
                             .least_positive_share = 0.05};
  const cwola::Scores scores =
      cwola::out_of_fold_scores(detector::samples_of(stars.patch, features, rows, catalog::take(truth.member, rows)),
                                recipe, training.trainer, training.key, training.progress);
  detector::Pass pass{detector::rank_by(rows, scores.values), {}, settings.wide, scores.loss};
  pass.selected = detector::select_top(stars.patch, pass.ranking, settings);
  return pass;
}

}  // namespace tidalbench::validate
