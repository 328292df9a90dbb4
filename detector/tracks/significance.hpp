// From the score of a fit to the number of false alarms that would score as high, and to a p-value.
//
// A score is ln L less the logarithm of the number of models that the search could have reached. That is the logarithm
// of a Bayes factor, whose mean is at most 1 where there is no stream. So by Markov's inequality no more than
// N = exp(−score) false alarms are to be expected (Vovk & Wang 2021). The stars are not split, so no draw decides.
#pragma once

#include <cmath>
#include <span>

namespace tidalbench::detector::tracks {

/// ln p = ln (1 − exp(−N)) from ln N: the probability of any false alarm, where N are expected.
[[nodiscard]] inline double log_p_of(double log_alarms) {
  constexpr double kSmall = -20;
  return log_alarms < kSmall ? log_alarms : std::log(-std::expm1(-std::exp(log_alarms)));
}

/// Markov's bound is loose, and a search that fits many candidates can measure N instead. Nearly all of them are noise,
/// and a score is a sum over many stars, so their upper tail is Gaussian. Among n distinct ones, the i-th best lies at
/// about zᵢ = Φ⁻¹(1 − (i − 3/8) / (n + 1/4)) σ (Blom 1958). With Tₖ the lowest that is used, the number above T is
///   N(T) = n · Q(zₖ + (T − Tₖ) / σ),
/// where Q is the tail of Student's t, which allows for σ being known from only ν values.
class NoiseTail {
 public:
  /// The scores of distinct candidates, falling. The highest two may be streams and the lowest are failed fits, so
  /// those are not used.
  explicit NoiseTail(std::span<const double> scores);

  [[nodiscard]] bool is_measured() const { return count_ > 0; }
  /// ln N: the measured tail, or Markov's bound where that is lower or the candidates are too few.
  [[nodiscard]] double log_alarms(double score) const;

 private:
  double count_ = 0, mean_ = 0, sigma_ = 0, degrees_ = 0;
};

}  // namespace tidalbench::detector::tracks
