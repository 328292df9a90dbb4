// Adam's constants, as in Keras, and the learning rate of each step. The CUDA kernel includes this too.
#pragma once

#include <cmath>

#ifdef __CUDACC__
#define TIDALBENCH_HOST_DEVICE __host__ __device__ __forceinline__
#else
#define TIDALBENCH_HOST_DEVICE inline
#endif

namespace tidalbench::cwola {

inline constexpr float kAdamBeta1 = 0.9F;
inline constexpr float kAdamBeta2 = 0.999F;
inline constexpr float kAdamEpsilon = 1e-7F;

/// α √(1 − β₂ᵗ) / (1 − β₁ᵗ) at t = step + 1, which corrects for the moments' start at zero (Kingma & Ba 2015). A fixed
/// budget of `steps` also warms up over its first 5% and decays over its last half; 0 steps stands for early stopping.
template <class Real>
TIDALBENCH_HOST_DEVICE Real adam_rate(Real learning_rate, long step, int steps) {
  const auto t = static_cast<Real>(step + 1);
  const Real rate = learning_rate * std::sqrt(1 - std::pow(Real{kAdamBeta2}, t)) / (1 - std::pow(Real{kAdamBeta1}, t));
  if (steps == 0) return rate;
  const Real done = (t - Real{0.5}) / static_cast<Real>(steps);
  return rate * std::fmin(Real{1}, std::fmin(done / static_cast<Real>(0.05), 2 * (1 - done)));
}

}  // namespace tidalbench::cwola
