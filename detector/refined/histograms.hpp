// The ratio of stream to field in further columns, from histograms of the stars on a track and of those beside it.
#pragma once

#include "detector/tracks/fit.hpp"

namespace tidalbench::detector::refined {

/// A column on a scale that is linear among most stars and logarithmic in the tails: asinh((x − median) / σ).
[[nodiscard]] tracks::ScaledColumn scaled(const catalog::Column& column, const tracks::Stars& stars);

/// The empirical ratio in colour and magnitude, times one for each of the columns, which must outlive it.
[[nodiscard]] std::unique_ptr<tracks::Ratio> histogram_ratio(std::span<const tracks::ScaledColumn> columns);

}  // namespace tidalbench::detector::refined
