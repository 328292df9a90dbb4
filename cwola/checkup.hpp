// Checks each back end of this machine against the reference gradient, and times it.
#pragma once

#include <array>

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

/// The profiles whose networks are timed.
inline constexpr std::array kTimedProfiles{Profile::kFast, Profile::kPaper};

/// A batch and a network on which a trainer's gradient is held against the reference.
struct GradientTrial {
  explicit GradientTrial(std::vector<int> hidden);

  Samples batch;
  Weights weights;
  /// fp32 has a mantissa of 23 bits and bf16 of 7, at which a few units may also fall on the other side of 0.
  static constexpr double kFp32Tolerance = 1e-4, kBf16Tolerance = 0.06;
};

struct BackendCheck {
  TrainerChoice choice;
  /// Its name where it runs, and otherwise why it does not.
  std::string name, refusal;
  /// The cause for each GPU that it leaves out.
  std::vector<std::string> complaints;
  /// Of the worst layer, |gradient − reference| / |reference|; and what its precision allows.
  double gradient_error = 0, tolerance = 0;
  /// Training samples a second for each timed profile, with enough streams at once to fill the device; 0 for a
  /// profile that it cannot train.
  std::array<double, kTimedProfiles.size()> speeds{};
  /// Of libtorch: the operations in a step of the fast profile, for a stack of one stream and of kCountedStreams.
  std::optional<std::array<std::size_t, 2>> operations;

  static constexpr std::size_t kCountedStreams = 16;
  [[nodiscard]] bool sound() const { return refusal.empty() && gradient_error <= tolerance; }
};

/// Each timing takes at least `seconds`.
[[nodiscard]] std::vector<BackendCheck> check_backends(double seconds, const Progress& progress);

/// The largest, over the layers, of |a − b| / |b|.
[[nodiscard]] double relative_difference(const Weights& a, const Weights& b);

}  // namespace tidalbench::cwola
