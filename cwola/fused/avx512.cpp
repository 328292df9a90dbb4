// The kernels for AVX-512: a block of 6 × 64 sums takes 24 of the 32 registers.
// This file is compiled twice, with and without the bf16 instructions.
#include <immintrin.h>

#include "cwola/fused/passes.hpp"

namespace tidalbench::cwola::fused {
namespace {

template <bool Bf16>
struct Avx512 {
  using Floats [[gnu::vector_size(64)]] = float;
  using Words [[gnu::vector_size(64)]] = std::uint32_t;
  static constexpr int kVectors = 4;
  static constexpr bool kBf16 = Bf16;

  static float total(Floats x) {
    const auto eight = __builtin_shufflevector(x, x, 0, 1, 2, 3, 4, 5, 6, 7) +
                       __builtin_shufflevector(x, x, 8, 9, 10, 11, 12, 13, 14, 15);
    const auto four =
        __builtin_shufflevector(eight, eight, 0, 1, 2, 3) + __builtin_shufflevector(eight, eight, 4, 5, 6, 7);
    const auto two = four + __builtin_shufflevector(four, four, 2, 3, 0, 1);
    return two[0] + two[1];
  }
  static Floats root(Floats x) { return _mm512_maskz_sqrt_ps(0xffff, x); }
#ifdef TIDALBENCH_BF16_KERNEL
  static Floats dot(Floats sum, Words a, Words b) {
    return _mm512_dpbf16_ps(sum, __builtin_bit_cast(__m512bh, a), __builtin_bit_cast(__m512bh, b));
  }
#endif
};

}  // namespace

#ifdef TIDALBENCH_BF16_KERNEL
constinit const Kernel kAvx512Bf16 = Passes<Avx512<true>>::kernel("avx512 bf16");
#else
constinit const Kernel kAvx512 = Passes<Avx512<false>>::kernel("avx512 fp32");
#endif

}  // namespace tidalbench::cwola::fused
