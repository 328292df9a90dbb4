// A study's results as CSV.
#pragma once

#include "studies/injection/plan.hpp"

namespace tidalbench::studies {

/// A row for each point, stream and mode.
[[nodiscard]] std::string results_csv(const Results& results);
/// A row for each point, mode and number of stars selected.
[[nodiscard]] std::string curves_csv(const Results& results);

struct CurvePoint {
  std::size_t top;
  validate::RecoveryRates rates;
};

/// What the mode would have recovered with other numbers of stars selected, from the stored ranks.
[[nodiscard]] std::vector<CurvePoint> recovery_curve(std::span<const Job> streams, const std::string& mode);

}  // namespace tidalbench::studies
