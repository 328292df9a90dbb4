// How much of a stream a selection holds, beside what luck would give.
#pragma once

#include "catalog/truth.hpp"
#include "detector/pass.hpp"
#include "validate/intervals.hpp"

namespace tidalbench::validate {

using catalog::Truth;

struct Recovery {
  std::size_t selected = 0;
  /// Members among the selected stars, and among all that pass the cuts.
  std::size_t found = 0;
  std::size_t members = 0;
  /// For as many stars drawn at random from those ranked: their purity, and the chance that it is not zero.
  double chance_purity = 0;
  double chance_nonzero = 0;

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
};

[[nodiscard]] RecoveryRates tabulate(std::span<const Recovery> streams);

}  // namespace tidalbench::validate
