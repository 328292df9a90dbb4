#include "cwola/crossfit.hpp"

#include <algorithm>
#include <cmath>

#include "cwola/hash.hpp"

namespace tidalbench::cwola {
namespace {

/// Restarts of one (test, validation) pair follow each other.
std::vector<Job> plan_jobs(const Recipe& recipe, std::uint64_t key) {
  std::vector<Job> jobs;
  const auto add = [&](int count, int test, int validation) {
    for (int i = 0; i < count; ++i) jobs.push_back({test, validation, draw(key, jobs.size() + 1)});
  };
  for (int test = 0; test < recipe.folds; ++test) {
    if (!recipe.stops_early()) add(recipe.ensemble, test, -1);
    for (int validation = 0; recipe.stops_early() && validation < recipe.folds; ++validation) {
      if (validation != test) add(recipe.restarts, test, validation);
    }
  }
  return jobs;
}

}  // namespace

Scores out_of_fold_scores(const Samples& samples, const Recipe& recipe, const Trainer& trainer, std::uint64_t key,
                          const Progress& progress) {
  if (std::min(std::ranges::count(samples.labels, 0), std::ranges::count(samples.labels, 1)) < recipe.folds) {
    throw TrainingError("too few samples: each label needs one for every fold");
  }
  return out_of_fold_scores(samples, stratified_folds(samples.labels, recipe.folds, draw(key, 0)), recipe, trainer, key,
                            progress);
}

Scores out_of_fold_scores(const Samples& samples, const Folds& folds, const Recipe& recipe, const Trainer& trainer,
                          std::uint64_t key, const Progress& progress) {
  if (recipe.folds < (recipe.stops_early() ? 3 : 2)) throw TrainingError("training needs 2 folds, and 3 to stop early");
  const Samples reshaped = recipe.gaussianize ? gaussianized(samples) : Samples{};
  Task task{recipe.gaussianize ? reshaped : samples, folds, recipe, plan_jobs(recipe, key)};
  if (progress) task.progress = progress;
  const std::vector<Fit> fits = trainer.train(task);

  Scores scores{std::vector<float>(samples.size()), 0, fits.size()};
  const std::size_t rivals = recipe.stops_early() ? recipe.restarts : 1;
  const auto averaged = static_cast<float>(recipe.stops_early() ? recipe.folds - 1 : recipe.ensemble);
  for (std::size_t first = 0; first < fits.size(); first += rivals) {
    const Fit& best = *std::ranges::min_element(std::span(fits).subspan(first, rivals), {}, &Fit::validation_loss);
    auto score = best.scores.begin();
    for (std::size_t row = 0; row < folds.size(); ++row) {
      if (folds[row] == task.jobs[first].test_fold) scores.values[row] += *score++ / averaged;
    }
  }
  for (const Fit& fit : fits) scores.samples_seen += fit.samples_seen;
  const auto labelled = static_cast<double>(samples.labelled());
  for (std::size_t row = 0; row < samples.size(); ++row) {
    if (samples.labels[row] != kUnlabelled) scores.loss += log_loss(scores.values[row], samples.labels[row]) / labelled;
  }
  if (std::isnan(scores.loss)) throw TrainingError("training diverged; lower the learning rate");
  return scores;
}

}  // namespace tidalbench::cwola
