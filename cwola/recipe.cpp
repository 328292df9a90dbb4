#include "cwola/recipe.hpp"

#include <algorithm>
#include <cmath>

namespace tidalbench::cwola {

Recipe fast_recipe(std::size_t samples) {
  const auto count = static_cast<double>(samples);
  // Few samples are soon learnt by heart, so they get 50 epochs and an ensemble. Many need ever fewer epochs.
  const double budget = std::clamp(8e6 * std::pow(count / 5e5, 0.6), 10 * count, 50 * count);
  constexpr int kBatch = 192;
  return {.hidden = {32, 32, 32},
          .dropout = 0,
          .batch = kBatch,
          .learning_rate = 4e-3,
          .steps = std::max(300, static_cast<int>(budget / kBatch)),
          .ensemble = static_cast<int>(std::clamp(2e6 / budget, 1.0, 8.0)),
          .waves = samples < 10000 ? 0 : 16,
          .gaussianize = true,
          .trees = {.rounds = static_cast<int>(std::clamp(std::sqrt(count) / 2, 30.0, 200.0)),
                    .depth = samples < 10000 ? 4 : 8}};
}

Recipe RecipeChoice::recipe_for(std::size_t samples) const { return applied_to(fast_recipe(samples)); }

Recipe RecipeChoice::applied_to(const Recipe& fast) const {
  Recipe recipe = profile == Profile::kFast ? fast : Recipe{};
  if (profile == Profile::kPaperMocks) recipe.hidden = {200, 200, 200};
  if (profile == Profile::kPaperGd1) recipe.patience = 20;
  const auto change = [](auto& value, const auto& wanted) { value = wanted.value_or(value); };
  const double budget = effort * recipe.steps * recipe.batch;
  change(recipe.batch, batch);
  recipe.steps = steps.value_or(static_cast<int>(std::ceil(std::min(budget / recipe.batch, 2e9))));
  recipe.trees.rounds = tree_rounds.value_or(static_cast<int>(std::ceil(effort * recipe.trees.rounds)));
  change(recipe.trees.depth, tree_depth);
  change(recipe.hidden, hidden);
  change(recipe.folds, folds);
  change(recipe.epochs, epochs);
  change(recipe.patience, patience);
  change(recipe.restarts, restarts);
  change(recipe.ensemble, ensemble);
  change(recipe.dropout, dropout);
  change(recipe.learning_rate, learning_rate);
  change(recipe.waves, waves);
  change(recipe.wave_frequency, wave_frequency);
  change(recipe.gaussianize, gaussianize);
  return recipe;
}

}  // namespace tidalbench::cwola
