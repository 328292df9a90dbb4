// About how long jobs take on one core. It is good to a factor of two or three.
#pragma once

#include "studies/injection/plan.hpp"

namespace tidalbench::studies {

[[nodiscard]] double mock_seconds(const Settings& settings);

class CostModel {
 public:
  /// Each mode's time follows the counts of stars and of training steps, scaled to the jobs of `plan` that are done.
  explicit CostModel(const Plan& plan);

  [[nodiscard]] double seconds_left(const Job& job) const;

 private:
  struct Totals {
    double measured = 0;
    double guessed = 0;
  };

  const Plan& plan_;
  std::map<StudyMode, Totals> totals_;
};

}  // namespace tidalbench::studies
