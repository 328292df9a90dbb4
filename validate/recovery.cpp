#include "validate/recovery.hpp"

#include <Eigen/LU>

#include "catalog/statistics.hpp"

namespace tidalbench::validate {
namespace {

std::optional<double> members_for_half(std::span<const Recovery> streams) {
  std::vector<double> log_counts;
  std::vector<bool> pure;
  for (const Recovery& stream : streams) {
    if (stream.members == 0) continue;
    log_counts.push_back(std::log(static_cast<double>(stream.members)));
    pure.push_back(stream.pure());
  }
  if (log_counts.empty()) return std::nullopt;
  const double middle = catalog::mean(log_counts);
  Eigen::Vector2d coefficients = Eigen::Vector2d::Zero();
  for (int step = 0; step < 50; ++step) {
    // Newton's method. A weak prior keeps the slope finite where the two outcomes do not overlap.
    Eigen::Matrix2d hessian = 0.01 * Eigen::Matrix2d::Identity();
    Eigen::Vector2d gradient = -0.01 * coefficients;
    for (std::size_t i = 0; i < log_counts.size(); ++i) {
      const Eigen::Vector2d x{1, log_counts[i] - middle};
      const double probability = cwola::sigmoid(coefficients.dot(x));
      gradient += ((pure[i] ? 1 : 0) - probability) * x;
      hessian += probability * (1 - probability) * x * x.transpose();
    }
    coefficients += hessian.inverse() * gradient;
  }
  const double half = middle - coefficients[0] / coefficients[1];
  if (coefficients[1] > 0 && half > std::ranges::min(log_counts) && half < std::ranges::max(log_counts))
    return std::exp(half);
  return std::nullopt;
}

}  // namespace

Recovery Recovery::at(std::size_t count) const {
  return {std::min(count, ranked),
          static_cast<std::size_t>(std::ranges::lower_bound(member_ranks, count) - member_ranks.begin()), members};
}

Recovery Recovery::at_n(std::size_t top) const {
  const std::size_t count = std::min(top, members);
  return {count, at(count).found, members};
}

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
  double probability_of_none = 1;  // hypergeometric
  for (std::size_t drawn = 0; drawn < recovery.selected; ++drawn) {
    probability_of_none *= std::max(0.0, 1 - pool_members / (pool - static_cast<double>(drawn)));
  }
  recovery.chance_nonzero = 1 - probability_of_none;
  recovery.ranked = pass.ranking.rows.size();
  for (catalog::Row place = 0; place < std::min(recovery.ranked, std::max(kStoredRanks, recovery.members)); ++place) {
    if (truth.member[pass.ranking.rows[place]] != 0) recovery.member_ranks.push_back(place);
  }
  if (!pass.track) return recovery;
  recovery.calibration.resize(10);
  for (std::size_t i = 0; i < pass.ranking.rows.size(); ++i) {
    ScoreBin& bin =
        recovery.calibration[std::min(static_cast<std::size_t>(10 * pass.ranking.scores[i]), std::size_t{9})];
    ++bin.stars;
    bin.members += truth.member[pass.ranking.rows[i]];
    bin.summed_scores += pass.ranking.scores[i];
  }
  return recovery;
}

RecoveryRates tabulate(std::span<const Recovery> streams) {
  RecoveryRates rates{streams.size()};
  std::vector<double> purities;
  std::vector<double> completenesses;
  std::vector<double> chance_purities;
  for (const Recovery& stream : streams) {
    rates.nonzero += stream.found > 0 ? 1 : 0;
    rates.high_purity += stream.pure() ? 1 : 0;
    rates.calibration.resize(std::max(rates.calibration.size(), stream.calibration.size()));
    for (std::size_t bin = 0; bin < stream.calibration.size(); ++bin) {
      rates.calibration[bin].stars += stream.calibration[bin].stars;
      rates.calibration[bin].members += stream.calibration[bin].members;
      rates.calibration[bin].summed_scores += stream.calibration[bin].summed_scores;
    }
    rates.chance_nonzero += stream.chance_nonzero;
    purities.push_back(stream.found_of_selected());
    completenesses.push_back(stream.found_of_members());
    chance_purities.push_back(stream.chance_purity);
  }
  rates.median_purity = median_fraction(purities);
  rates.median_completeness = median_fraction(completenesses);
  rates.chance_purity = chance_purities.empty() ? 0 : catalog::median(chance_purities);
  rates.members_for_half = members_for_half(streams);
  return rates;
}

}  // namespace tidalbench::validate
