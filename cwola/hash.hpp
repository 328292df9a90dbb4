// Counter-based random numbers for training. A draw depends on its key and counter, never on the order of work.
#pragma once

#include <cstdint>
#include <span>
#include <utility>

namespace tidalbench::cwola {

/// Draw number `counter` of the sequence `key`: SplitMix64 (Steele et al. 2014). Also derives one key from another.
[[nodiscard]] constexpr std::uint64_t draw(std::uint64_t key, std::uint64_t counter) {
  std::uint64_t x = key + (counter + 1) * 0x9e3779b97f4a7c15U;
  x = (x ^ (x >> 30U)) * 0xbf58476d1ce4e5b9U;
  x = (x ^ (x >> 27U)) * 0x94d049bb133111ebU;
  return x ^ (x >> 31U);
}

/// The same draw, uniform on [−1, 1).
[[nodiscard]] constexpr float draw_signed(std::uint64_t key, std::uint64_t counter) {
  return static_cast<float>(draw(key, counter) >> 40U) * 0x1p-23F - 1;
}

/// Fisher–Yates.
inline void shuffle(std::span<std::uint32_t> items, std::uint64_t key) {
  for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[((draw(key, i) >> 32U) * i) >> 32U]);
}

/// What a network's key is used for.
enum Purpose : std::uint64_t { kForWeights, kForOrder, kForDropout, kForWaves };

}  // namespace tidalbench::cwola
