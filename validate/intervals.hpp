// 95% confidence intervals that assume no shape of distribution.
#pragma once

#include <cstddef>
#include <vector>

namespace tidalbench::validate {

struct Estimate {
  double value = 0;
  double low = 0;
  double high = 0;
};

/// 0 where the whole is 0.
[[nodiscard]] inline double share(std::size_t part, std::size_t whole) {
  return whole == 0 ? 0 : static_cast<double>(part) / static_cast<double>(whole);
}

/// Clopper & Pearson's exact interval. Of no trials, the share is 0 and the interval [0, 1].
[[nodiscard]] Estimate proportion(std::size_t successes, std::size_t trials);

/// The median of fractions, between the two order statistics that hold it. Fewer than six values give [0, 1].
[[nodiscard]] Estimate median_fraction(std::vector<double> values);

}  // namespace tidalbench::validate
