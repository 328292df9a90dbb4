#include "validate/intervals.hpp"

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>

#include "catalog/statistics.hpp"

namespace tidalbench::validate {
namespace {

using Binomial =
    boost::math::binomial_distribution<double,
                                       boost::math::policies::policy<boost::math::policies::promote_double<false>>>;
constexpr double kTail = 0.025;

}  // namespace

Estimate proportion(std::size_t successes, std::size_t trials) {
  if (trials == 0) return {0, 0, 1};
  const auto k = static_cast<double>(successes);
  const auto n = static_cast<double>(trials);
  return {k / n, Binomial::find_lower_bound_on_p(n, k, kTail), Binomial::find_upper_bound_on_p(n, k, kTail)};
}

Estimate median_fraction(std::vector<double> values) {
  if (values.empty()) return {0, 0, 1};
  std::ranges::sort(values);
  const Binomial below(static_cast<double>(values.size()), 0.5);
  // The rank lies within two σ of the middle, so the search starts a little below that.
  const auto count = static_cast<double>(values.size());
  auto rank = static_cast<std::size_t>(std::max(0.0, count / 2 - std::sqrt(count) - 2));
  while (cdf(below, static_cast<double>(rank)) <= kTail) ++rank;
  if (rank == 0) return {catalog::median(values), 0, 1};
  return {catalog::median(values), values[rank - 1], values[values.size() - rank]};
}

}  // namespace tidalbench::validate
