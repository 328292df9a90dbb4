#include "cwola/recipe.hpp"

#include <algorithm>
#include <cmath>

namespace tidalbench::cwola {

double Recipe::adam_rate(long step) const {
  const auto t = static_cast<double>(step + 1);
  const double rate = learning_rate * std::sqrt(1 - std::pow(kAdamBeta2, t)) / (1 - std::pow(kAdamBeta1, t));
  if (stops_early()) return rate;
  const double done = (t - 0.5) / steps;
  return rate * std::min({1.0, done / 0.05, (1 - done) / 0.5});
}

Recipe fast_recipe(std::size_t samples) {
  const auto count = static_cast<double>(samples);
  Recipe recipe;
  recipe.hidden = {64, 64, 64};
  recipe.dropout = 0;
  recipe.batch = samples < 20000 ? 256 : 512;
  recipe.learning_rate = 3e-3;
  recipe.steps = std::max(300, static_cast<int>(20 * count / recipe.batch));
  recipe.ensemble = samples < 20000 ? 5 : 1;
  return recipe;
}

Recipe RecipeChoice::recipe_for(std::size_t samples) const {
  Recipe recipe = profile == Profile::kFast ? fast_recipe(samples) : Recipe{};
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
  change(recipe.fine_gain, fine_gain);
  change(recipe.bias_spread, bias_spread);
  return recipe;
}

}  // namespace tidalbench::cwola
