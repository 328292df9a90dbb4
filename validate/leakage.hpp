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

/// The chance that a random sample of label 1 outscores one of label 0; ties count half.
[[nodiscard]] double area_under_curve(const std::vector<float>& scores, const std::vector<std::uint8_t>& labels);

/// Tries to tell `impostors` from the other stars, out of fold, by every column, the id and the place in the table.
[[nodiscard]] Leakage check_leakage(const catalog::Patch& patch, const catalog::Truth& impostors,
                                    const detector::Training& training);

}  // namespace tidalbench::validate
