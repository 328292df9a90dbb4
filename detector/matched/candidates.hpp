// From the seeds to the streams that count, each with its p-value for the whole patch.
#pragma once

#include "detector/matched/stream.hpp"

namespace tidalbench::detector::matched {

/// How high noise scores in one patch. Every search has a best few hundred candidates, nearly all of them noise, and
/// the scores of distinct ones fall off exponentially (Pickands 1975). So the number expected above T is
///   N(T) = k · (1 + (T − Tₖ) / (ν β))^−ν,
/// where Tₖ is the k-th score and β the mean excess over it. The power allows for β being known from only ν values.
class NoiseTail {
 public:
  /// The scores of distinct candidates, falling. The highest few may be streams, and are not used.
  explicit NoiseTail(std::span<const double> scores);

  /// ln (1 − exp(−N)).
  [[nodiscard]] double log_p(double score) const;

 private:
  double count_, threshold_, scale_, degrees_;
};

struct Claim {
  Stream stream;
  double log_p;
  /// Of each of the scene's sources.
  std::vector<float> chances;
};

struct Claims {
  /// Those below `max_p`, best first, and then those of the leads; fitted to every star.
  std::vector<Claim> streams;
  /// Of the best of the others.
  double next_log_p = 0;
};

/// Each stream that is found is taken out of the scene, so that its stars cannot speak for another. Each of the `leads`
/// is the sorted rows of the best stars of a stream that is known to be there. They are seeds whatever their odds, and
/// the best candidate that has many of them is returned whatever its p-value.
[[nodiscard]] Claims find_streams(Scene& scene, std::span<const Rows> leads, double max_p);

}  // namespace tidalbench::detector::matched
