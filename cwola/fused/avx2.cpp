// The kernel for AVX2 with FMA: a block of 6 × 16 sums takes 12 of the 16 registers.
#include <immintrin.h>

#include "cwola/fused/passes.hpp"

namespace tidalbench::cwola::fused {
namespace {

struct Avx2 {
  using Floats [[gnu::vector_size(32)]] = float;
  using Words [[gnu::vector_size(32)]] = std::uint32_t;
  static constexpr int kVectors = 2;
  static constexpr bool kBf16 = false;

  static float total(Floats x) {
    const __m128 half = _mm256_castps256_ps128(x) + _mm256_extractf128_ps(x, 1);
    return (half[0] + half[2]) + (half[1] + half[3]);
  }
  static Floats root(Floats x) { return _mm256_sqrt_ps(x); }
};

}  // namespace

constinit const Kernel kAvx2 = Passes<Avx2>::kernel("avx2 fp32");

}  // namespace tidalbench::cwola::fused
