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
/// and the scores of distinct ones fall off exponentially (Pickands 1975). So the number expected above T is
///   N(T) = k · (1 + (T − Tₖ) / (ν β))^−ν,
/// where Tₖ is the k-th score and β the mean excess over it. The power allows for β being known from only ν values.
class NoiseTail {
 public:
  /// The scores of distinct candidates, falling. The highest few may be streams, and are not used.
  explicit NoiseTail(std::span<const double> scores);

  [[nodiscard]] bool is_measured() const { return count_ > 0; }
  /// ln N: the measured tail, or Markov's bound where that is lower or the candidates are too few.
  [[nodiscard]] double log_alarms(double score) const;

 private:
  double count_ = 0, threshold_ = 0, scale_ = 0, degrees_ = 0;
};

}  // namespace tidalbench::detector::tracks
