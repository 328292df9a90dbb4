// CWoLa across a track: the stars on it are stream and field, and those beside it are field alone.
//
// A classifier that tells two such samples apart learns the ratio of their densities (Metodiev, Nachman & Thaler 2017).
// That is 1 + e(x), with e the stream's density over the field's at the features x: a star's excess.
#pragma once

#include "detector/tracks/fit.hpp"

namespace tidalbench::detector::refined {

/// R as classifiers learn it from colour, magnitude, error and the `extras`, each star's out of fold, with the
/// `histograms` as a first guess. `next_training` gives each classifier its key and its share of the progress.
[[nodiscard]] std::unique_ptr<tracks::Ratio> learnt_ratio(std::unique_ptr<tracks::Ratio> histograms,
                                                          const Columns& extras, const cwola::RecipeChoice& choice,
                                                          std::function<Training()> next_training);

}  // namespace tidalbench::detector::refined
