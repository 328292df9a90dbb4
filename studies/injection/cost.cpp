// The constants are from the reference study, on a core of about 2.5 GHz.
#include "studies/injection/cost.hpp"

#include <set>

namespace tidalbench::studies {
namespace {

double stars_of(const Settings& settings) { return static_cast<double>(settings.mock.field.stars.value_or(900'000)); }

double pass_seconds(const Settings& settings, const detector::Widths& widths) {
  const double sigma =
      settings.window_sigma.value_or(settings.mock.gaia.release == mock::DataRelease::kDr2 ? 1.25 : 0.7);
  const double samples = stars_of(settings) * std::tanh(0.17 * widths.sb * sigma);
  const cwola::Recipe recipe = settings.detect.training.recipe_for(static_cast<std::size_t>(samples) + 1);
  if (settings.trainer.classifier == cwola::Classifier::kTrees)
    return 2e-7 * samples * recipe.trees.rounds * recipe.folds;
  double weights = 0;
  for (double before = 5 + recipe.waves; const int width : recipe.hidden)
    weights += std::exchange(before, width) * width;
  const double seen = recipe.stops_early()
                          ? 0.7 * recipe.epochs * samples * (recipe.folds - 2) * (recipe.folds - 1) * recipe.restarts
                          : 1.0 * recipe.steps * recipe.batch * recipe.ensemble * recipe.folds;
  return seen * (1e-7 + 9e-11 * weights);
}

double guessed_seconds(const Settings& settings, StudyMode mode) {
  switch (mode) {
    case StudyMode::kNarrow:
      return pass_seconds(settings, settings.detect.narrow);
    case StudyMode::kSupervised:
      return 2 + 1e-6 * stars_of(settings);
    case StudyMode::kGuided:
      return 0.3 + 3e-6 * stars_of(settings);
    case StudyMode::kBlind:
      return 1.5 + 6e-6 * stars_of(settings);
    default:  // nothing is known of a user's detector until it has run
      return pass_seconds(settings, settings.detect.wide);
  }
}

/// The two-pass modes cost what their passes do.
std::set<StudyMode> single_passes(const std::vector<StudyMode>& modes) {
  std::set<StudyMode> passes(modes.begin(), modes.end());
  if (passes.erase(StudyMode::kTwoPass) + passes.erase(StudyMode::kTwoPassOracle) > 0)
    passes.insert({StudyMode::kNarrow, StudyMode::kWide});
  return passes;
}

}  // namespace

double mock_seconds(const Settings& settings) { return 0.3 + 4.7e-6 * stars_of(settings); }

CostModel::CostModel(const Plan& plan) : plan_(plan) {
  for (const Plan::Task& task : plan.tasks) {
    for (const Job& job : task.jobs) {
      for (const StudyMode mode : single_passes(job.wanted(plan.settings_of(job)))) {
        const auto done = job.modes.find(name_of(mode));
        if (done == job.modes.end() || !done->second.error.empty()) continue;
        totals_[mode].measured += done->second.seconds;
        totals_[mode].guessed += guessed_seconds(plan.settings_of(job), mode);
      }
    }
  }
}

double CostModel::seconds_left(const Job& job) const {
  double seconds = 0;
  for (const StudyMode mode : single_passes(job.missing(plan_.settings_of(job)))) {
    const auto known = totals_.find(mode);
    const bool scaled = known != totals_.end() && known->second.guessed > 0;
    seconds +=
        guessed_seconds(plan_.settings_of(job), mode) * (scaled ? known->second.measured / known->second.guessed : 1);
  }
  return seconds;
}

}  // namespace tidalbench::studies
