// Whether anything but their physics marks the stars that were injected.
#pragma once

#include "catalog/truth.hpp"
#include "detector/pass.hpp"
#include "validate/intervals.hpp"

namespace tidalbench::validate {

struct Leakage {
  /// With a 99.9% interval, so that an honest mock fails about one check in a thousand.
  Estimate auc;

  [[nodiscard]] bool leaks() const { return auc.low > 0.5; }
};

/// The ROC AUC: the probability that a random sample of label 1 outscores a sample of label 0; ties count half.
[[nodiscard]] double area_under_curve(const std::vector<float>& scores, const std::vector<std::uint8_t>& labels);

/// Tries to tell `impostors` from the other stars, out of fold, by every column, the id and the place in the table.
[[nodiscard]] Leakage check_leakage(const catalog::Patch& patch, const catalog::Truth& impostors,
                                    const detector::Training& training);

/// A part of a plane of two columns that holds injected stars and next to no real one.
struct Void {
  std::array<std::string, 2> columns;
  /// Of the injected stars: the share that lies there, and their median in each column.
  double share = 0;
  std::array<double, 2> middle{};

  /// Whether the void is large enough to be a cut. Differences between the model and the real field are far smaller.
  [[nodiscard]] bool marks() const { return share > 0.01; }
};

/// The largest void in colour and magnitude, in proper motion, or in parallax and magnitude. The `probes` should be
/// distributed roughly as the real stars would be without cuts.
[[nodiscard]] Void largest_void(const catalog::Patch& patch, const catalog::Truth& probes);

}  // namespace tidalbench::validate
