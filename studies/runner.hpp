// Runs modes of the list on one patch.
#pragma once

#include <map>
#include <set>

#include "catalog/truth.hpp"
#include "studies/external.hpp"
#include "studies/modes.hpp"

namespace tidalbench::studies {

/// What some modes are made from: a study's truth, or the user's detector.
struct Supplies {
  const catalog::Truth* truth = nullptr;
  UserSearch external;
  bool blind = false;
};

struct ListedMode {
  std::string name;
  std::function<std::shared_ptr<const detector::Detector>(const Supplies&)> make;
  /// Whether it takes the truth.
  bool study_only = false;
  /// Whether `add_mode` has listed it.
  bool added = false;
};

/// Stands for the name of a detector, which means whatever the settings at hand define under it.
[[nodiscard]] Mode mode_of_detector(const std::string& name);
/// False for those.
[[nodiscard]] bool is_listed(Mode mode);
[[nodiscard]] const ListedMode& listed(Mode mode);
/// The modes, and those that they build on.
[[nodiscard]] std::set<Mode> with_parts(std::span<const Mode> modes);
/// Throws InputError unless the sidebands reach beyond their signal regions.
void check_widths(const detector::DetectSettings& settings);
/// Throws InputError for a feature that one of them cannot use.
void check_features(std::span<const Mode> modes, const detector::DetectSettings& settings);

/// Runs each mode once, when it is first asked for.
class ModeRunner {
 public:
  /// The `modes` share the progress. A blind one takes `blind_key` in place of the training's key, and is not told
  /// the window.
  ModeRunner(detector::Search search, std::uint64_t blind_key, std::span<const Mode> modes, Supplies supplies = {});

  struct Run {
    /// Of a blind mode only those below `max_p`; and the p-value of the best candidate.
    std::vector<detector::Detection> detections;
    double p_value = 1;
    /// With the modes that it builds on.
    double seconds = 0;
    std::exception_ptr failure;
    /// Of the best candidate of a blind mode that is not among the detections.
    double next_p_value = 1;

    /// Of the best detection; with none, nothing is selected. Throws what the mode threw.
    [[nodiscard]] detector::Pass best() const;
  };
  const Run& run(Mode mode);

 private:
  [[nodiscard]] double guess(Mode mode) const;

  detector::Search search_;
  std::uint64_t blind_key_;
  Supplies supplies_;
  std::map<Mode, Run> runs_;
  double guessed_ = 1e-9, done_ = 0;
};

}  // namespace tidalbench::studies
