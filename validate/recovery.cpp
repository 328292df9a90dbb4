#include "validate/recovery.hpp"

#include "catalog/statistics.hpp"

namespace tidalbench::validate {

Recovery measure(const detector::Prepared& stars, const detector::Pass& pass, const Truth& truth) {
  const auto members_among = [&](const catalog::Rows& rows) {
    return Truth{catalog::take(truth.member, rows)}.count();
  };
  Recovery recovery{pass.selected.size(), members_among(pass.selected_rows())};
  for (std::size_t row = 0; row < truth.member.size(); ++row)
    recovery.members += stars.eligible[row] ? truth.member[row] : 0;
  const auto pool = static_cast<double>(pass.ranking.rows.size());
  const auto pool_members = static_cast<double>(members_among(pass.ranking.rows));
  recovery.chance_purity = pool > 0 ? pool_members / pool : 0;
  double none = 1;  // hypergeometric
  for (std::size_t drawn = 0; drawn < recovery.selected; ++drawn) {
    none *= std::max(0.0, 1 - pool_members / (pool - static_cast<double>(drawn)));
  }
  recovery.chance_nonzero = 1 - none;
  return recovery;
}

RecoveryRates tabulate(std::span<const Recovery> streams) {
  RecoveryRates rates{streams.size()};
  std::vector<double> purities;
  std::vector<double> completenesses;
  std::vector<double> chances;
  for (const Recovery& stream : streams) {
    rates.nonzero += stream.found > 0 ? 1 : 0;
    rates.high_purity += 2 * stream.found > stream.selected ? 1 : 0;
    rates.chance_nonzero += stream.chance_nonzero;
    purities.push_back(stream.purity().value);
    completenesses.push_back(stream.completeness().value);
    chances.push_back(stream.chance_purity);
  }
  rates.median_purity = median_fraction(purities);
  rates.median_completeness = median_fraction(completenesses);
  rates.chance_purity = chances.empty() ? 0 : catalog::median(chances);
  return rates;
}

}  // namespace tidalbench::validate
