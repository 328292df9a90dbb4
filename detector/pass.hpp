// One pass of CWoLa: learn SR against SB, and rank the stars by their out-of-fold scores.
#pragma once

#include "cwola/crossfit.hpp"
#include "detector/features.hpp"
#include "detector/track.hpp"

namespace tidalbench::detector {

/// Every star that could be selected, best first.
struct Ranking {
  Rows rows;
  std::vector<float> scores;
};

/// The rows in order of falling score. Equal scores keep their order.
[[nodiscard]] Ranking rank_by(const Rows& rows, const std::vector<float>& scores);

/// What a pass trains with.
struct Training {
  const cwola::Trainer& trainer;
  std::uint64_t key = 0;
  cwola::Progress progress = [](double /*done*/) {};

  /// The training of step `index`, which has its own key and takes the work from share `from` to `to`.
  [[nodiscard]] Training part(std::uint64_t index, double from, double to) const;
};

struct Pass {
  Ranking ranking;
  /// The selected stars, as places in the ranking.
  Rows selected;
  Widths widths;
  /// The out-of-fold cross-entropy of SR against SB, or NaN where no classifier was trained.
  double loss = 0;
  std::optional<Track> track;

  [[nodiscard]] Rows selected_rows() const { return catalog::take(ranking.rows, selected); }
};

/// The top of a ranking, and of that the larger cluster if the settings ask for k-means.
[[nodiscard]] Rows select_top(const Patch& patch, const Ranking& ranking, const DetectSettings& settings);
/// The same where the scores are membership probabilities, which `likely_only` applies to.
[[nodiscard]] Rows select_likely(const Patch& patch, const Ranking& ranking, DetectSettings settings);

[[nodiscard]] Pass run_pass(const Prepared& stars, const Window& window, const Widths& widths,
                            const DetectSettings& settings, const Training& training);

}  // namespace tidalbench::detector
