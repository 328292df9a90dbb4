#include "detector/pass.hpp"

#include <algorithm>

#include "cwola/hash.hpp"
#include "detector/clustering.hpp"

namespace tidalbench::detector {

Ranking rank_by(const Rows& rows, const std::vector<float>& scores) {
  Rows order = catalog::all_rows(rows.size());
  std::ranges::stable_sort(order, std::greater(), [&](Row i) { return scores[i]; });
  return {catalog::take(rows, order), catalog::take(scores, order)};
}

Training Training::part(std::uint64_t index, double from, double to) const {
  return {trainer, cwola::draw(key, index),
          [whole = progress, from, to](double done) { whole(from + done * (to - from)); }};
}

Rows select_top(const Patch& patch, const Ranking& ranking, const DetectSettings& settings) {
  const auto enough = std::ranges::partition_point(
      ranking.scores, [&](float score) { return settings.min_score == 0 || score >= settings.min_score; });
  const auto top = std::span(ranking.rows).first(std::min<std::size_t>(settings.top, enough - ranking.scores.begin()));
  if (!settings.kmeans) return catalog::all_rows(top.size());
  return larger_cluster(catalog::take(patch.mu_phi, top), catalog::take(patch.mu_lambda, top));
}

Pass run_pass(const Prepared& stars, const Window& window, const Widths& widths, const DetectSettings& settings,
              const Training& training) {
  const WindowStars inside = stars_in(stars.patch, stars.rows, window, widths);
  Rows ranked;
  for (Row i = 0; i < inside.rows.size(); ++i) {
    if (stars.eligible[inside.rows[i]] && (settings.rank == Rank::kAll || inside.in_signal[i] != 0))
      ranked.push_back(i);
  }
  if (ranked.empty()) throw InputError("too few stars: none in the window passes the cuts");
  const cwola::Scores scores = cwola::out_of_fold_scores(
      samples_of(stars.patch, stars.features, inside.rows, inside.in_signal),
      settings.training.recipe_for(inside.rows.size()), training.trainer, training.key, training.progress);
  Pass pass{rank_by(catalog::take(inside.rows, ranked), catalog::take(scores.values, ranked)), {}, widths, scores.loss};
  pass.selected = select_top(stars.patch, pass.ranking, settings);
  return pass;
}

}  // namespace tidalbench::detector
