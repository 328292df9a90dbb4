// The gate for a change of detector: two studies of the same streams, pair by pair.
#pragma once

#include <filesystem>
#include <map>
#include <optional>

#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

struct CompareOptions {
  /// The fall in mean purity or completeness, or the rise in the rate of false alarms, that is put up with.
  double tolerance = 0.02;
  /// The slowdown that is accepted, as a ratio. Without a value, time is reported and not judged.
  std::optional<double> time_tolerance;
  /// Maps each mode of the baseline to the candidate's mode. If empty, the modes that both studies have are paired.
  std::map<std::string, std::string> modes;
};

/// `verdict` is "holds", "undecided" or "regression". Throws InputError for studies whose mocks differ.
[[nodiscard]] Json compare_studies(const std::filesystem::path& baseline, const std::filesystem::path& candidate,
                                   const CompareOptions& options = {});

}  // namespace tidalbench::studies
