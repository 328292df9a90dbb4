#include "detector/tracks/significance.hpp"

#include <algorithm>

namespace tidalbench::detector::tracks {

NoiseTail::NoiseTail(std::span<const double> scores) {
  constexpr std::size_t kUsed = 40, kFewestUsed = 15, kSkipped = 2;
  const std::size_t last = std::min(kUsed, scores.size());
  if (last < kFewestUsed) return;
  count_ = static_cast<double>(last);
  threshold_ = scores[last - 1];
  // i (Tᵢ − Tᵢ₊₁) are independent, each exponential with the mean β (Rényi 1953).
  for (std::size_t i = kSkipped + 1; i < last; ++i, ++degrees_)
    scale_ += static_cast<double>(i) * (scores[i - 1] - scores[i]);
  scale_ = std::max(1.0, scale_ / degrees_);  // no tail of a likelihood ratio falls faster
}

double NoiseTail::log_alarms(double score) const {
  if (count_ == 0 || !std::isfinite(scale_)) return -score;
  const double excess = std::max(score - threshold_, 0.0);
  return std::min(-score, std::log(count_) - degrees_ * std::log1p(excess / (degrees_ * scale_)));
}

}  // namespace tidalbench::detector::tracks
