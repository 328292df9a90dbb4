#include "validate/leakage.hpp"

#include <cmath>

namespace tidalbench::validate {

double area_under_curve(const std::vector<float>& scores, const std::vector<std::uint8_t>& labels) {
  const detector::Ranking order = detector::rank_by(catalog::all_rows(scores.size()), scores);
  double positives = 0;
  double wins = 0;
  for (std::size_t first = 0, end = 0; first < scores.size(); first = end) {
    double tied = 0;
    for (; end < scores.size() && order.scores[end] == order.scores[first]; ++end) tied += labels[order.rows[end]];
    wins += (static_cast<double>(end - first) - tied) * (positives + tied / 2);
    positives += tied;
  }
  return wins / (positives * (static_cast<double>(scores.size()) - positives));
}

Leakage check_leakage(const catalog::Patch& patch, const catalog::Truth& impostors,
                      const detector::Training& training) {
  detector::Features features;
  for (const catalog::ColumnSpec& column : catalog::kColumns) {
    if (!(patch.*column.values).empty()) features.push_back(&column);
  }
  cwola::Samples samples{features.size() + 2, {}, impostors.member};
  for (std::size_t row = 0; row < patch.size(); ++row) {
    for (const catalog::ColumnSpec* feature : features) {
      const double value = (patch.*feature->values)[row];
      samples.values.push_back(std::isfinite(value) ? static_cast<float>(value) : -1);
    }
    samples.values.push_back(static_cast<float>(patch.source_id[row]));
    samples.values.push_back(static_cast<float>(row));
  }
  const cwola::Recipe recipe{.hidden = {64, 64},
                             .dropout = 0,
                             .batch = 256,
                             .learning_rate = 3e-3,
                             .steps = 3000,
                             .least_positive_share = 0.2};
  const cwola::Scores scores =
      cwola::out_of_fold_scores(samples, recipe, training.trainer, training.key, training.progress);
  const double auc = area_under_curve(scores.values, samples.labels);
  // Mann and Whitney's variance for no difference, doubled: each pair of folds meets twice, once in either role.
  const auto marked = static_cast<double>(impostors.count());
  const auto total = static_cast<double>(patch.size());
  const double margin = 3.29 * std::sqrt(2 * (total + 1) / (12 * marked * (total - marked)));
  return {{auc, std::max(auc - margin, 0.0), std::min(auc + margin, 1.0)}};
}

}  // namespace tidalbench::validate
