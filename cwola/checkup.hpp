// Checks each back end of this machine against the reference gradient, and times it.
#pragma once

#include <array>

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

/// The profiles whose networks are timed.
inline constexpr std::array kTimedProfiles{Profile::kFast, Profile::kPaper};

struct Checkup {
  TrainerChoice choice;
  /// Its name where it runs, and otherwise why it does not.
  std::string name, refusal;
  /// Of the worst layer, |gradient − reference| / |reference|; and what its precision allows.
  double gradient_error = 0, tolerance = 0;
  /// Training samples a second for each timed profile, with as many streams at once as a study has.
  std::array<double, kTimedProfiles.size()> speeds{};
  /// Of libtorch: the operations in a step of the fast profile, for a stack of one stream and of kCountedStreams.
  std::optional<std::array<std::size_t, 2>> operations;

  static constexpr std::size_t kCountedStreams = 16;
  [[nodiscard]] bool sound() const { return refusal.empty() && gradient_error <= tolerance; }
};

/// Each timing takes at least `seconds`.
[[nodiscard]] std::vector<Checkup> check_backends(double seconds, const Progress& progress);

/// The largest, over the layers, of |a − b| / |b|.
[[nodiscard]] double relative_difference(const Weights& a, const Weights& b);

}  // namespace tidalbench::cwola
