// Whether a change made a detector worse, from the same patches before and after it.
#pragma once

#include <array>
#include <optional>
#include <span>

#include "validate/intervals.hpp"

namespace tidalbench::validate {

/// With fewer pairs than this, no interval of a mean is trusted.
inline constexpr std::size_t kFewestPairs = 5;
/// No study is advised to grow beyond this.
inline constexpr std::size_t kMostPairs = 1'000'000;

/// The mean of paired differences, with Student's interval. It is one of `tests` that all hold at once with 95%
/// confidence (Bonferroni). Fewer than two differences give endless limits.
[[nodiscard]] Estimate mean_change(std::span<const double> differences, std::size_t tests = 1);

/// The change in the rate of an event that `gained` of the pairs have only afterwards, and `lost` only before.
[[nodiscard]] Estimate rate_change(std::size_t gained, std::size_t lost, std::size_t pairs);
/// The p-value of a rise in that rate, under the hypothesis of no change.
[[nodiscard]] double rise_p_value(std::size_t gained, std::size_t lost, std::size_t pairs);

/// In order of rising concern.
enum class Verdict { kHolds, kUndecided, kRegression };

[[nodiscard]] inline const char* name_of(Verdict verdict) {
  return std::array{"holds", "undecided", "regression"}[static_cast<std::size_t>(verdict)];
}

struct Judgement {
  Verdict verdict = Verdict::kHolds;
  /// For an undecided verdict: about how many pairs in all would settle it, unless that is more than kMostPairs.
  std::optional<std::size_t> pairs_needed;
};

/// Judges a figure of which more is better. A regression is a statistically significant fall beyond the tolerance. The
/// verdict is undecided while the interval allows such a fall. `pairs_needed` gives a power of 80%, if the differences
/// keep their mean and their spread.
[[nodiscard]] Judgement judge_mean(std::span<const double> differences, double tolerance, std::size_t tests = 1);

/// The same for a rate of which less is better. A rate that has not changed is taken for a regression at most 2.5% of
/// the time in all `tests`. The pairs needed settle it if the shares that are gained and lost stay as they are.
[[nodiscard]] Judgement judge_rate(std::size_t gained, std::size_t lost, std::size_t pairs, double tolerance,
                                   std::size_t tests = 1);

}  // namespace tidalbench::validate
