// How the detector is run. Widths, ranking and the count selected default to the published ones.
#pragma once

#include <string>

#include "cwola/recipe.hpp"
#include "detector/window.hpp"

namespace tidalbench::detector {

enum class Mode { kOnePass, kTwoPass };
enum class Rank { kAll, kSignalRegion };
/// kFiducial: G < 20.2, either proper motion beyond ±2 mas/yr, and 0.5 ≤ BP−RP ≤ 1.
enum class Cuts { kNone, kFiducial };

struct DetectSettings {
  Mode mode = Mode::kTwoPass;
  /// One pass uses `wide`.
  Widths narrow{0.25, 0.5};
  Widths wide{1, 3};
  /// Column names. Without any: φ, λ, the other proper motion, and BP−RP and G where the patch has them.
  std::vector<std::string> features;
  Cuts cuts = Cuts::kNone;
  bool cut_before_training = false;
  Rank rank = Rank::kAll;
  std::size_t top = 250;
  /// Splits the top stars in two by proper motion, and keeps the larger part.
  bool kmeans = false;
  cwola::RecipeChoice training;
};

}  // namespace tidalbench::detector
