// Arithmetic and random numbers on vectors of floats. Highway includes this once for each instruction set.
#if defined(TIDALBENCH_FIELD_LANES) == defined(HWY_TARGET_TOGGLE)
#ifdef TIDALBENCH_FIELD_LANES
#undef TIDALBENCH_FIELD_LANES
#else
#define TIDALBENCH_FIELD_LANES
#endif

#include <hwy/contrib/math/math-inl.h>
#include <hwy/highway.h>

#include <Eigen/Core>
#include <array>
#include <numbers>

#include "catalog/random.hpp"

HWY_BEFORE_NAMESPACE();
namespace tidalbench::mock::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

constexpr hn::ScalableTag<float> kReal;
constexpr hn::ScalableTag<std::int32_t> kWhole;
constexpr hn::ScalableTag<std::uint32_t> kWord;
using Real = hn::Vec<decltype(kReal)>;
using Whole = hn::Vec<decltype(kWhole)>;
using Word = hn::Vec<decltype(kWord)>;

HWY_INLINE Real real(double value) { return hn::Set(kReal, static_cast<float>(value)); }
HWY_INLINE Real real(Whole value) { return hn::ConvertTo(kReal, value); }
HWY_INLINE Whole whole(int value) { return hn::Set(kWhole, value); }
HWY_INLINE Real operator+(Real a, double b) { return a + real(b); }
HWY_INLINE Real operator+(double a, Real b) { return real(a) + b; }
HWY_INLINE Real operator-(Real a, double b) { return a - real(b); }
HWY_INLINE Real operator-(double a, Real b) { return real(a) - b; }
HWY_INLINE Real operator*(double a, Real b) { return real(a) * b; }
HWY_INLINE Real clamp(Real x, double low, double high) { return hn::Clamp(x, real(low), real(high)); }
HWY_INLINE Real exp(Real x) { return hn::Exp(kReal, x); }
HWY_INLINE Real log(Real x) { return hn::Log(kReal, x); }
HWY_INLINE Real inverse_root(Real x) { return real(1) / hn::Sqrt(hn::Max(x, real(1e-30))); }

/// One 32-bit field of the entries of a table: `first` is that of entry 0.
template <class Entry, class T>
HWY_INLINE auto look_up(const T& first, Whole entry) {
  return hn::GatherIndex(hn::ScalableTag<T>(), &first, entry * whole(sizeof(Entry) / sizeof(std::int32_t)));
}

struct Triple {
  Real x, y, z;
};

HWY_INLINE Triple operator+(const Triple& a, const Triple& b) { return {a.x + b.x, a.y + b.y, a.z + b.z}; }
HWY_INLINE Triple operator+(const Triple& a, const Eigen::Vector3d& b) {
  return {a.x + b.x(), a.y + b.y(), a.z + b.z()};
}
HWY_INLINE Triple operator*(Real a, const Triple& b) { return {a * b.x, a * b.y, a * b.z}; }
HWY_INLINE Real dot(const Triple& a, const Triple& b) { return a.x * b.x + a.y * b.y + a.z * b.z; }
HWY_INLINE Triple cross(const Triple& a, const Triple& b) {
  return {a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}
HWY_INLINE Triple rotated(const Eigen::Matrix3d& m, const Triple& a) {
  return {m(0, 0) * a.x + m(0, 1) * a.y + m(0, 2) * a.z, m(1, 0) * a.x + m(1, 1) * a.y + m(1, 2) * a.z,
          m(2, 0) * a.x + m(2, 1) * a.y + m(2, 2) * a.z};
}

/// On (0, 1], in steps as fine as 2^−31 near 0.
HWY_INLINE Real uniform(Word word) { return 0x1p-31 * (real(hn::BitCast(kWhole, hn::ShiftRight<1>(word))) + 0.5); }

/// On (−1, 1), with the density 1 − |x|.
HWY_INLINE Real triangular(Word word) {
  return hn::Xor(1 - hn::Sqrt(uniform(word)), hn::BitCast(kReal, hn::ShiftLeft<31>(word)));
}

/// An independent random sequence for each candidate of a vector: Threefry4x32 with the 12 rounds that pass BigCrush
/// (Salmon et al. 2011). A star's counter is made of the block's number and the star's index in the block.
class Draws {
 public:
  HWY_INLINE Draws(catalog::Seed seed, catalog::Stage stage, std::uint32_t block, Word places)
      : places_(places),
        key_{static_cast<std::uint32_t>(seed.value), static_cast<std::uint32_t>(seed.value >> 32U),
             static_cast<std::uint32_t>(seed.stream), static_cast<std::uint32_t>(seed.stream >> 32U), kParity},
        stage_(static_cast<std::uint32_t>(stage)),
        block_(block) {
    key_[4] ^= key_[0] ^ key_[1] ^ key_[2] ^ key_[3];
  }

  HWY_NOINLINE std::array<Word, 4> words() {
    std::array x{places_, hn::Set(kWord, block_), hn::Set(kWord, stage_), hn::Set(kWord, calls_++)};
    add_key(x, 0);
    mix<10, 26, 11, 21>(x), mix<13, 27, 23, 5>(x), add_key(x, 1);
    mix<6, 20, 17, 11>(x), mix<25, 10, 18, 20>(x), add_key(x, 2);
    mix<10, 26, 11, 21>(x), mix<13, 27, 23, 5>(x), add_key(x, 3);
    return x;
  }

  /// Box & Muller (1958): √(−2 ln u) times the cosine and the sine of 2π v.
  HWY_NOINLINE std::array<Real, 4> normals() {
    const std::array<Word, 4> x = words();
    std::array<Real, 4> all{};
#pragma GCC unroll 2
    for (std::size_t i = 0; i < all.size(); i += 2) {
      const Real radius = hn::Sqrt(hn::Abs(2 * log(uniform(x[i]))));
      const Real angle = 2 * std::numbers::pi * uniform(x[i + 1]);
      all[i] = radius * hn::Cos(kReal, angle);
      all[i + 1] = radius * hn::Sin(kReal, angle);
    }
    return all;
  }

 private:
  static constexpr std::uint32_t kParity = 0x1BD11BDA;

  template <int Bits>
  HWY_INLINE static void mix(Word& a, Word& b) {
    a = a + b;
    b = hn::Xor(hn::RotateRight<32 - Bits>(b), a);
  }
  template <int First, int Second, int Third, int Fourth>
  HWY_INLINE static void mix(std::array<Word, 4>& x) {
    mix<First>(x[0], x[1]), mix<Second>(x[2], x[3]), mix<Third>(x[0], x[3]), mix<Fourth>(x[2], x[1]);
  }
  HWY_INLINE void add_key(std::array<Word, 4>& x, std::uint32_t turn) const {
#pragma GCC unroll 4
    for (std::uint32_t i = 0; i < 4; ++i) x[i] = x[i] + hn::Set(kWord, key_[(turn + i) % 5] + (i == 3 ? turn : 0));
  }

  Word places_;
  std::array<std::uint32_t, 5> key_;
  std::uint32_t stage_, block_, calls_ = 0;
};

}  // namespace tidalbench::mock::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
