#include "validate/comparison.hpp"

#include <algorithm>
#include <boost/math/distributions/binomial.hpp>
#include <boost/math/distributions/students_t.hpp>

#include "catalog/statistics.hpp"

namespace tidalbench::validate {
namespace {

using InDoubles = boost::math::policies::policy<boost::math::policies::promote_double<false>>;
using Binomial = boost::math::binomial_distribution<double, InDoubles>;
using Student = boost::math::students_t_distribution<double, InDoubles>;
constexpr double kTail = 0.025;

/// Student's interval about a mean, and `margin` standard errors more.
Estimate interval_about(double mean, double sigma, std::size_t pairs, std::size_t tests, double margin = 0) {
  const auto count = static_cast<double>(pairs);
  const double half =
      (margin - quantile(Student(count - 1), kTail / static_cast<double>(tests))) * sigma / std::sqrt(count);
  return {mean, mean - half, mean + half};
}

Verdict verdict_on(const Estimate& change, double tolerance) {
  if (change.value < -tolerance && change.high < 0) return Verdict::kRegression;
  return change.low < -tolerance ? Verdict::kUndecided : Verdict::kHolds;
}

/// Tries more and more pairs, in steps of 5%.
Judgement undecided_until(std::size_t pairs, const auto& verdict_with) {
  for (pairs = std::max(pairs + 1, kFewestPairs); pairs <= kMostPairs; pairs += 1 + pairs / 20) {
    if (verdict_with(pairs) != Verdict::kUndecided) return {Verdict::kUndecided, pairs};
  }
  return {Verdict::kUndecided};
}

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

Estimate mean_change(std::span<const double> differences, std::size_t tests) {
  const double mean = differences.empty() ? 0 : catalog::mean(differences);
  if (differences.size() < 2) return {mean, -HUGE_VAL, HUGE_VAL};
  return interval_about(mean, catalog::standard_deviation(differences), differences.size(), tests);
}

Estimate rate_change(std::size_t gained, std::size_t lost, std::size_t pairs) {
  const Estimate up = proportion(gained, pairs);
  const Estimate down = proportion(lost, pairs);
  return {up.value - down.value, up.low - down.high, up.high - down.low};
}

/// McNemar's test in its exact unconditional form, on Z = (g − l) / √(g + l):
///   p = max over π of Σ_d Bin(d; n, π) P(Z ≥ z | d),
/// where d of the n pairs differ, each either way with equal chance. Two searches of one patch agree at least as often
/// as independent ones would, so π ≤ 2r(1 − r) ≤ ½ at any common rate r. That bound gives it power where the
/// conditional test has none: from 0 of 3 to 3 of 3 has p = 1/64.
double rise_p_value(std::size_t gained, std::size_t lost, std::size_t pairs) {
  constexpr double kStep = 0.97;  // of the grid in π
  constexpr double kSigmas = 8;   // of d about its mean
  if (gained <= lost) return 1;
  const auto n = static_cast<double>(pairs);
  const double z = static_cast<double>(gained - lost) / std::sqrt(static_cast<double>(gained + lost));
  std::vector<double> tails(pairs + 1, NAN);
  double p = 0;
  for (int step = 0; n * std::pow(kStep, step) > 1 || step == 0; ++step) {
    const double discord = 0.5 * std::pow(kStep, step);
    const double reach = kSigmas * (1 + std::sqrt(n * discord));
    double sum = 0;
    for (auto d = static_cast<std::size_t>(std::max(1.0, n * discord - reach));
         d <= static_cast<std::size_t>(std::min(n, n * discord + reach)); ++d) {
      const auto differ = static_cast<double>(d);
      const double least = std::ceil((differ + z * std::sqrt(differ)) / 2 - 1e-9);
      if (std::isnan(tails[d])) tails[d] = least > differ ? 0 : cdf(complement(Binomial(differ, 0.5), least - 1));
      sum += pdf(Binomial(n, discord), differ) * tails[d];
    }
    p = std::max(p, sum);
  }
  return p;
}

Judgement judge_mean(std::span<const double> differences, double tolerance, std::size_t tests) {
  constexpr double kPowerQuantile = 0.8416;  // the normal quantile for a power of 80%
  const Estimate change = mean_change(differences, tests);
  if (const Verdict verdict = verdict_on(change, tolerance);
      verdict != Verdict::kUndecided && differences.size() >= kFewestPairs)
    return {verdict};
  const double sigma = differences.size() < 2 ? 0 : catalog::standard_deviation(differences);
  return undecided_until(differences.size(), [&](std::size_t pairs) {
    return verdict_on(interval_about(change.value, sigma, pairs, tests, kPowerQuantile), tolerance);
  });
}

Judgement judge_rate(std::size_t gained, std::size_t lost, std::size_t pairs, double tolerance, std::size_t tests) {
  const auto verdict_with = [&](std::size_t count) {
    const auto scaled = [&](std::size_t part) {
      return static_cast<std::size_t>(std::lround(share(part, pairs) * static_cast<double>(count)));
    };
    const Estimate change = rate_change(scaled(gained), scaled(lost), count);
    if (change.value > tolerance &&
        rise_p_value(scaled(gained), scaled(lost), count) < kTail / static_cast<double>(tests))
      return Verdict::kRegression;
    return change.high > tolerance ? Verdict::kUndecided : Verdict::kHolds;
  };
  const Verdict verdict = verdict_with(pairs);
  return verdict == Verdict::kUndecided ? undecided_until(pairs, verdict_with) : Judgement{verdict};
}

}  // namespace tidalbench::validate
