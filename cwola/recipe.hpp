// What is trained, and for how long.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace tidalbench::cwola {

struct TreeRecipe {
  int rounds = 200;
  int depth = 6;
  double learning_rate = 0.1;
};

/// The defaults are the protocol of Pettee et al. (2023).
struct Recipe {
  /// Widths of the ReLU layers, each followed by dropout. One sigmoid unit comes last.
  std::vector<int> hidden{256, 256, 256};
  double dropout = 0.2;
  int batch = 10000;
  /// Of Adam, whose other constants are those of Keras.
  double learning_rate = 1e-3;
  int folds = 5;

  /// With no steps, training stops early: for a test fold, each other fold validates in turn, the best of `restarts`
  /// is kept at its best epoch, and their scores are averaged.
  int epochs = 100;
  int patience = 30;
  int restarts = 3;

  /// With steps, `ensemble` networks train on all other folds for that many whole batches, with warm-up and decay.
  int steps = 0;
  int ensemble = 1;

  /// Periodic inputs across the fine features, and their highest frequency in cycles per standard deviation.
  int waves = 0;
  double wave_frequency = 1;
  /// Whether the other features are first made Gaussian by rank.
  bool gaussianize = false;
  /// Samples with label 1 are repeated until they are about this share of the training set.
  double least_positive_share = 0;

  TreeRecipe trees;

  [[nodiscard]] bool stops_early() const { return steps == 0; }
};

/// The samples of a usual task, for a choice or a timing that is made before there is one.
inline constexpr std::size_t kUsualSamples = 400'000;

/// A small network whose budget follows the number of samples.
[[nodiscard]] Recipe fast_recipe(std::size_t samples);

/// The last two are the paper's as two scripts of its code have it: that for mocks with 200 units a layer, and that for
/// GD-1 with a patience of 20.
enum class Profile { kFast, kPaper, kPaperMocks, kPaperGd1 };

/// A profile, and what a user has changed in it.
struct RecipeChoice {
  Profile profile = Profile::kFast;
  /// Multiplies the steps of the fast profile, and its rounds of trees.
  double effort = 1;
  std::optional<std::vector<int>> hidden;
  std::optional<int> batch, folds, epochs, patience, restarts, steps, ensemble, waves, tree_rounds, tree_depth;
  std::optional<double> dropout, learning_rate, wave_frequency;
  std::optional<bool> gaussianize;

  [[nodiscard]] Recipe recipe_for(std::size_t samples) const;
  /// The same for a method whose fast profile is its own.
  [[nodiscard]] Recipe applied_to(const Recipe& fast) const;
};

}  // namespace tidalbench::cwola
