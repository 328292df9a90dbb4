#include "validate/comparison.hpp"

#include <boost/math/distributions/students_t.hpp>

#include "catalog/statistics.hpp"

namespace tidalbench::validate {

Estimate mean_change(std::span<const double> differences, std::size_t tests) {
  using Student =
      boost::math::students_t_distribution<double,
                                           boost::math::policies::policy<boost::math::policies::promote_double<false>>>;
  const double mean = differences.empty() ? 0 : catalog::mean(differences);
  if (differences.size() < 2) return {mean, -HUGE_VAL, HUGE_VAL};
  const auto count = static_cast<double>(differences.size());
  const double half = -quantile(Student(count - 1), 0.025 / static_cast<double>(tests)) *
                      catalog::standard_deviation(differences) / std::sqrt(count);
  return {mean, mean - half, mean + half};
}

Estimate rate_change(std::size_t gained, std::size_t lost, std::size_t pairs) {
  const Estimate up = proportion(gained, pairs);
  const Estimate down = proportion(lost, pairs);
  return {up.value - down.value, up.low - down.high, up.high - down.low};
}

Verdict judge(const Estimate& change, std::size_t pairs, double tolerance) {
  if (pairs < kFewestPairs) return Verdict::kUndecided;
  if (change.value < -tolerance && change.high < 0) return Verdict::kRegression;
  return change.low < -tolerance ? Verdict::kUndecided : Verdict::kHolds;
}

}  // namespace tidalbench::validate
