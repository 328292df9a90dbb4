// Summaries of a column.
#pragma once

#include <span>
#include <vector>

namespace tidalbench::catalog {

[[nodiscard]] std::vector<double> only_finite(std::vector<double> values);

/// The quantile with linear interpolation, as NumPy's default. Like every summary below, it is NaN for no values.
[[nodiscard]] double quantile(std::vector<double> values, double fraction);
[[nodiscard]] double median(std::vector<double> values);
[[nodiscard]] double mean(std::span<const double> values);
/// The sample standard deviation, with n − 1.
[[nodiscard]] double standard_deviation(std::span<const double> values);
/// 1.4826 times the median absolute deviation: the σ of a Gaussian core, whatever its outliers.
[[nodiscard]] double robust_sigma(std::vector<double> values);

}  // namespace tidalbench::catalog
