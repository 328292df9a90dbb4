// Runs a detector on the skies of one trial, and judges what it answers.
#pragma once

#include "studies/check/check.hpp"
#include "studies/check/skies.hpp"

namespace tidalbench::studies {

/// Each demand that is not met fails the trial, and later demands are then passed over.
class Examiner {
 public:
  Examiner(Settings settings, TrialResult& result, cwola::Progress progress);

  [[nodiscard]] TrialSky sky(const std::function<void(mock::MockSettings&)>& change = {}) const {
    return TrialSky(settings_.seed, change);
  }

  /// Each stream is claimed once, with most of its members first in the ranking, and nothing else is claimed.
  void must_find(const TrialSky& sky);
  /// The same, of a blind detector.
  void must_follow(const TrialSky& sky);
  /// Nothing is claimed but what was added to the sky, and that not as a line. A detector with a window is tried in the
  /// window of what was added, or else in each of these.
  void must_claim_nothing(const TrialSky& sky, const std::vector<detector::Window>& windows = {});
  /// Both skies, which hold the same stars, give the same claim and nearly the same best stars.
  void must_agree(const TrialSky& first, const TrialSky& second, bool with_another_seed = false);
  /// The list holds most of the members and few others; without a claim, it is empty.
  void must_list_members(const TrialSky& sky);
  /// Of the stars that are given some probability, about that share are members.
  void must_be_calibrated(const TrialSky& sky);

 private:
  /// What the detector says of one stream, or of one window.
  struct Answer {
    detector::Pass pass;
    double p_value = 1;
    /// The stream that most of its best stars belong to, or 0.
    int stream = 0;
    validate::Recovery recovery;
  };

  /// A blind detector gives an answer for each claim, and one with a window exactly one. Without a `window` it has that
  /// of the `stream`.
  [[nodiscard]] std::vector<Answer> search(const TrialSky& sky, int stream,
                                           std::optional<detector::Window> window = {});
  /// The answer that is of the stream, or nothing after failing the trial.
  [[nodiscard]] std::optional<Answer> claim_of(int stream, const std::vector<Answer>& answers);
  [[nodiscard]] bool gives_probabilities(const Answer& answer);
  void fail(const std::string& finding, const Answer* shown = nullptr);
  void does_not_apply(const std::string& reason);

  Settings settings_;
  TrialResult& result_;
  cwola::Progress progress_;
  bool blind_, claims_;
};

}  // namespace tidalbench::studies
