// The kernels for any processor, in the compiler's own 128-bit vectors.
#include "cwola/fused/passes.hpp"

namespace tidalbench::cwola::fused {
namespace {

template <bool Bf16>
struct Portable {
  using Floats [[gnu::vector_size(16)]] = float;
  using Words [[gnu::vector_size(16)]] = std::uint32_t;
  static constexpr int kVectors = 2;
  static constexpr bool kBf16 = Bf16;

  static float total(Floats x) { return (x[0] + x[2]) + (x[1] + x[3]); }
  static Floats root(Floats x) {
    return Floats{__builtin_sqrtf(x[0]), __builtin_sqrtf(x[1]), __builtin_sqrtf(x[2]), __builtin_sqrtf(x[3])};
  }
  static Floats dot(Floats sum, Words a, Words b) {
    const auto low = [](Words x) { return __builtin_bit_cast(Floats, x << 16U); };
    const auto high = [](Words x) { return __builtin_bit_cast(Floats, x & 0xffff0000U); };
    return sum + high(a) * high(b) + low(a) * low(b);
  }
};

}  // namespace

constinit const Kernel kPortable = Passes<Portable<false>>::kernel("portable fp32");
constinit const Kernel kPortableBf16 = Passes<Portable<true>>::kernel("portable bf16");

}  // namespace tidalbench::cwola::fused
