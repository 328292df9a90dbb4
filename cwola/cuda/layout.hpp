// What the host hands to the CUDA kernel, and the order in which a block takes its rows.
#pragma once

#include <cstdint>

#include "cwola/dropout.hpp"

namespace tidalbench::cwola::cuda {

/// The most inputs, units in a layer, and hidden layers. A smaller network is padded with units that stay dead.
inline constexpr int kWidth = 32, kDepth = 3;
/// A block's threads, and the samples that they take through all layers together.
inline constexpr int kThreads = 128, kTile = 64;
/// The blocks on one multiprocessor, where its shared memory allows. That leaves a thread 168 registers.
inline constexpr int kBlocksAtOnce = 3;

/// One 16-byte load or store.
struct alignas(16) Four {
  float at[4];
};

/// The hidden layers' biases, then the output unit's weights, then its bias.
inline constexpr int kHead = kDepth * kWidth, kHeadBias = kHead + kWidth, kVectorSize = kHeadBias + 1;

struct Parameters {
  /// [layer][input][output / 4]. A row is padded by one cell, so that neighbouring rows lie in different banks.
  Four matrices[kDepth][kWidth][kWidth / 4 + 1];
  float vector[kVectorSize];
};

/// A network's Encoding.
struct Encoder {
  int features, waves, x, y;
  float mean[kWidth], factor[kWidth];
  /// Of each wave: its frequencies along x and y, and its shift.
  Four wave[kWidth];
};

/// What stays on the device from one launch to the next.
struct State {
  Parameters weights, momentum, variance;
  Encoder encoder;
};

/// One block's work in one launch: some steps of training, and then the scores of some test rows.
struct Work {
  /// All on the device. `training` and `test` list rows of `values` and `labels`.
  const float* values;
  const std::uint8_t* labels;
  const std::uint32_t *training, *test;
  State* state;
  float* scores;
  /// `batch` is at most `training_rows`.
  std::uint32_t training_rows, test_rows, batch, key;
  int depth, units[kDepth], steps;
  float learning_rate, dropout;
  /// The ends are not included.
  int first_step, last_step;
  std::uint32_t first_test, last_test;
};

/// Shared memory. It is under the 64 kB that a block may have on sm_75.
struct SharedMemory {
  /// [layer][unit][sample / 4]: each layer's inputs, which the backward pass replaces by the loss's derivatives.
  Four activations[kDepth + 1][kWidth][kTile / 4 + 1];
  /// Partial sums: of each logit by groups of four units, and of the output unit's gradient by groups of four samples.
  Four logits[kWidth / 4][kTile / 4];
  Four head_gradient[kWidth + 1][kTile / 16 + 1];
  Four labels[kTile / 4];
  Parameters weights;
  float gradient[kVectorSize], momentum[kVectorSize], variance[kVectorSize];
  Encoder encoder;
  Work work;
};
static_assert(sizeof(SharedMemory) <= 65536);

constexpr std::uint32_t derived_key(std::uint32_t key, std::uint32_t counter) {
  return dropout_hash(key + counter * 0x9e3779b9U);
}
constexpr std::uint32_t order_key(std::uint32_t key, std::uint32_t epoch) { return derived_key(key, 2 * epoch); }
constexpr std::uint32_t dropout_key(std::uint32_t key, std::uint32_t step) { return derived_key(key, 2 * step + 1); }

/// A random permutation of 0 to count − 1 that needs no memory: a Feistel network on two digits, applied again until
/// its result is in range (Black & Rogaway 2002). The high digit goes no further than it must, so that is seldom, and
/// the threads of a warp do not wait for each other.
class Permutation {
 public:
  constexpr explicit Permutation(std::uint32_t count) : count_(count) {
    while (low_bits_ < 16 && std::uint32_t{1} << 2 * low_bits_ < count) ++low_bits_;
  }

  constexpr std::uint32_t operator()(std::uint32_t place, std::uint32_t key) const {
    const std::uint32_t highs = ((count_ - 1) >> low_bits_) + 1;
    std::uint32_t high = place >> low_bits_, low = place - (high << low_bits_);
    do {
      for (std::uint32_t round = 0; round < 4; round += 2) {
        high += static_cast<std::uint32_t>(std::uint64_t{derived_key(key + low, round)} * highs >> 32U);
        high -= high < highs ? 0 : highs;
        low ^= derived_key(key + high, round + 1) >> (32 - low_bits_);
      }
      place = high << low_bits_ | low;
    } while (place >= count_);
    return place;
  }

 private:
  std::uint32_t count_, low_bits_ = 1;
};

}  // namespace tidalbench::cwola::cuda
