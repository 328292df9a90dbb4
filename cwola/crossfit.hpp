// Out-of-fold scores: every sample is scored by models that never saw it.
#pragma once

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

struct Scores {
  /// The probability of label 1 for each sample.
  std::vector<float> values;
  /// The mean binary cross-entropy of those with a label.
  double loss = 0;
  std::size_t models = 0;
  std::uint64_t samples_seen = 0;
};

/// With stratified folds. Each label needs a sample for every fold.
[[nodiscard]] Scores out_of_fold_scores(const Samples& samples, const Recipe& recipe, const Trainer& trainer,
                                        std::uint64_t key, const Progress& progress = {});

/// With given folds, numbered from 0 to `recipe.folds` − 1.
[[nodiscard]] Scores out_of_fold_scores(const Samples& samples, const Folds& folds, const Recipe& recipe,
                                        const Trainer& trainer, std::uint64_t key, const Progress& progress = {});

}  // namespace tidalbench::cwola
