#include "detector/tracks/significance.hpp"

#include <algorithm>
#include <boost/math/distributions/normal.hpp>
#include <boost/math/distributions/students_t.hpp>

namespace tidalbench::detector::tracks {

NoiseTail::NoiseTail(std::span<const double> scores) {
  constexpr std::size_t kUsed = 40, kFewestUsed = 9, kSkipped = 2;
  const std::size_t last = std::min(kUsed, 3 * scores.size() / 5);
  if (last < kFewestUsed || !std::isfinite(scores[last - 1])) return;
  count_ = static_cast<double>(scores.size());
  const auto z = [&](std::size_t i) {
    return -quantile(boost::math::normal(), (static_cast<double>(i) - 0.375) / (count_ + 0.25));
  };
  for (std::size_t i = kSkipped + 1; i < last; ++i, ++degrees_)
    sigma_ += (scores[i - 1] - scores[i]) / (z(i) - z(i + 1));
  sigma_ = std::max(1.0, sigma_ / degrees_);
  mean_ = scores[last - 1] - sigma_ * z(last);
}

double NoiseTail::log_alarms(double score) const {
  constexpr double kFarthest = 50;  // in σ, where Markov's bound has long been the lower
  if (!is_measured() || std::isnan(score)) return -score;
  const double z = std::clamp((score - mean_) / sigma_, -kFarthest, kFarthest);
  return std::min(-score, std::log(count_ * cdf(boost::math::students_t(degrees_), -z)));
}

}  // namespace tidalbench::detector::tracks
