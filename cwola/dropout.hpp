// Which units a training step drops. The vector kernels, the CUDA kernel and the plain reference share this rule.
#pragma once

#include <cstdint>

namespace tidalbench::cwola {

/// A 32-bit hash, of one word or of a vector of them, with the constants of Wellons's "lowbias32". Only its high bits
/// matter, so the last shift is left out. It is always inlined: no copy for one instruction set may serve another.
template <class Words>
[[gnu::always_inline]] constexpr Words dropout_hash(Words x) {
  x = (x ^ (x >> 16U)) * 0x7feb352dU;
  return (x ^ (x >> 15U)) * 0x846ca68bU;
}

/// Unit u of sample s is dropped where dropout_hash(layer_key + s · units + u) is below this.
[[gnu::always_inline]] constexpr std::uint32_t dropout_threshold(float rate) {
  return static_cast<std::uint32_t>(static_cast<double>(rate) * 0x1p32);
}

[[gnu::always_inline]] constexpr std::uint32_t dropout_layer_key(std::uint32_t step_key, int layer) {
  return dropout_hash(step_key + static_cast<std::uint32_t>(layer));
}

}  // namespace tidalbench::cwola
