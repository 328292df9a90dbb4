// How much of a stream a selection holds, beside what luck would give.
#pragma once

#include "catalog/truth.hpp"
#include "detector/pass.hpp"
#include "validate/intervals.hpp"

namespace tidalbench::validate {

using catalog::Truth;

/// The stars whose scores fall in one tenth of the range, to check that scores are probabilities.
struct ScoreBin {
  std::size_t stars = 0;
  std::size_t members = 0;
  double summed_scores = 0;
};

inline constexpr std::size_t kStoredRanks = 20000;

struct Recovery {
  std::size_t selected = 0;
  /// Members among the selected stars, and among all that pass the cuts.
  std::size_t found = 0;
  std::size_t members = 0;
  /// For as many stars drawn at random from the ranked stars: their purity, and the probability that it is not zero.
  double chance_purity = 0;
  double chance_nonzero = 0;
  /// Ten bins where the scores are membership probabilities, and none otherwise.
  std::vector<ScoreBin> calibration;
  /// How many stars were ranked, and the places of the members, rising from 0, among the first kStoredRanks of them or
  /// as many as there are members.
  std::size_t ranked = 0;
  std::vector<catalog::Row> member_ranks;

  /// The purity alone, which is quicker than with its interval.
  [[nodiscard]] double found_of_selected() const { return share(found, selected); }
  [[nodiscard]] double found_of_members() const { return share(found, members); }
  /// The counts for a plain cut at the top `count` of the ranking.
  [[nodiscard]] Recovery at(std::size_t count) const;
  /// The counts for the best N, where N is the smaller of `top` and the members. A ranking that ends sooner has its
  /// empty places counted against it.
  [[nodiscard]] Recovery at_n(std::size_t top) const;
  /// Whether most of the selected stars are members.
  [[nodiscard]] bool pure() const { return 2 * found > selected; }
  [[nodiscard]] Estimate purity() const { return proportion(found, selected); }
  [[nodiscard]] Estimate completeness() const { return proportion(found, members); }
};

[[nodiscard]] Recovery measure(const detector::Prepared& stars, const detector::Pass& pass, const Truth& truth);

/// A row of the paper's table.
struct RecoveryRates {
  std::size_t streams = 0;
  /// Streams with a purity above 0, and above one half.
  std::size_t nonzero = 0;
  std::size_t high_purity = 0;
  Estimate median_purity, median_completeness;
  /// How many streams random selections would give a purity above 0, and their median purity.
  double chance_nonzero = 0;
  double chance_purity = 0;
  std::vector<ScoreBin> calibration;
  /// The member count at which a logistic fit in its logarithm reaches high purity on half of the streams, if that
  /// lies within the counts that were tried.
  std::optional<double> members_for_half;
};

[[nodiscard]] RecoveryRates tabulate(std::span<const Recovery> streams);

}  // namespace tidalbench::validate
