// Puts a detector through fixed trials whose answers are plain.
#pragma once

#include "studies/folders/tasks.hpp"
#include "studies/results/results.hpp"

namespace tidalbench::studies {

struct TrialResult {
  std::string name;
  /// What the trial asks of a detector.
  std::string demand;
  /// A trial that does not apply has not failed.
  bool passed = true, applies = true;
  /// What was found, or why the trial does not apply.
  std::string finding;
  /// Of a failed trial: the last stars that were searched, and what was selected of them.
  catalog::StarFile stars;
  Picture picture;
  /// How to repeat it, which a front end fills in.
  std::string repeat;
};

struct CheckResult {
  std::string mode;
  /// Whether the mode has a window, which the trials centre from truth.
  bool window_from_truth = false;
  std::vector<TrialResult> trials;

  [[nodiscard]] bool passed() const { return std::ranges::all_of(trials, &TrialResult::passed); }
};

/// Of `detect.mode`, on skies that `study.seed` decides. Without `names`, it runs every trial. Throws InputError for an
/// unknown trial, and for a mode that cannot search a user's stars.
[[nodiscard]] CheckResult check_detector(const Settings& settings, const std::vector<std::string>& names = {},
                                         const Listener& listener = {});

[[nodiscard]] Json json_of(const CheckResult& check);

}  // namespace tidalbench::studies
