// Small problems for the classifiers' tests.
#pragma once

#include "cwola/checkup.hpp"
#include "cwola/crossfit.hpp"
#include "cwola/hash.hpp"
#include "tests/support.hpp"

namespace tidalbench::cwola {

/// Uniform features. Label 1 has a chance of 0.9 where the first is positive, and of 0.1 elsewhere.
inline Samples toy_samples(std::size_t count, std::size_t features = 5) {
  Samples samples{features};
  for (std::size_t i = 0; i < count * features; ++i) samples.values.push_back(draw_signed(1, i));
  for (std::size_t i = 0; i < count; ++i)
    samples.labels.push_back((samples.row(i)[0] > 0) == (draw(2, i) % 10 != 0) ? 1 : 0);
  return samples;
}

/// A task with all that it refers to. Its jobs' keys count up from `first_key`.
struct OwnTask {
  OwnTask(std::size_t count, Recipe given, std::uint64_t first_key)
      : samples(toy_samples(count)),
        recipe(std::move(given)),
        folds(stratified_folds(samples.labels, recipe.folds, first_key)) {
    samples.fine = {1, 2};
    for (int fold = 0; fold < recipe.folds; ++fold)
      task.jobs.push_back({fold, recipe.stops_early() ? (fold + 1) % recipe.folds : -1, first_key + fold});
  }

  Samples samples;
  Recipe recipe;
  Folds folds;
  Task task{samples, folds, recipe};
};

/// Weights whose biases are not zero, so that a lost bias shows.
inline Weights toy_weights(std::size_t features, std::vector<int> hidden) {
  Weights weights = initial_weights(features, {.hidden = std::move(hidden)}, 3);
  for (DenseLayer& layer : weights) {
    for (std::size_t o = 0; o < layer.outputs; ++o) layer.at(layer.inputs, o) = 0.1F + 0.1F * draw_signed(4, o);
  }
  return weights;
}

}  // namespace tidalbench::cwola
