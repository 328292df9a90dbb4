// Counter-based random numbers: a draw depends on what it is for, never on the thread or the order of work.
#pragma once

#include <Random123/philox.h>

#include <cmath>
#include <cstdint>
#include <utility>
#include <vector>

namespace tidalbench::catalog {

/// What a sequence is used for. The numbers enter the counter: changing one changes every stored seed's mock.
enum class Stage : std::uint64_t {
  kProgenitor = 1,
  kRelease = 2,
  kMemberStar = 3,
  kMemberErrors = 4,
  kFieldStar = 5,
  kFieldErrors = 6,
  kRowOrder = 7,
  kStreaks = 8,
  kOutliers = 9,
  kImpostor = 10,
  kTraining = 11,
  kBootstrap = 12,
  kScramble = 13,
};

/// The user's seed, and the number of a stream within a study.
struct Seed {
  std::uint64_t value = 0;
  std::uint64_t stream = 0;
};

/// The sequence of one item (a star, a particle) at one stage: Philox4x64-10 (Salmon et al. 2011).
class Random {
 public:
  Random(Seed seed, Stage stage, std::uint64_t item = 0)
      : key_{{seed.value, seed.stream}}, counter_{{0, static_cast<std::uint64_t>(stage), item, 0}} {}

  std::uint64_t bits() {
    if (used_ == 4) {
      block_ = r123::Philox4x64()(counter_, key_);
      ++counter_[0];
      used_ = 0;
    }
    return block_[used_++];
  }

  /// Uniform on the open interval (0, 1).
  double uniform() { return (static_cast<double>(bits() >> 12U) + 0.5) * 0x1p-52; }
  double uniform(double low, double high) { return low + (high - low) * uniform(); }
  /// Uniform on 0 … count − 1.
  std::size_t below(std::size_t count) { return static_cast<std::size_t>(uniform() * static_cast<double>(count)); }

  /// A standard normal draw, by Marsaglia's polar method.
  double normal() {
    if (std::exchange(has_spare_, false)) return spare_;
    for (;;) {
      const double u = uniform(-1, 1);
      const double v = uniform(-1, 1);
      const double s = u * u + v * v;
      if (s >= 1) continue;
      const double scale = std::sqrt(-2 * std::log(s) / s);
      spare_ = v * scale;
      has_spare_ = true;
      return u * scale;
    }
  }

  /// Fisher–Yates. Unlike std::shuffle, it gives one order with every standard library.
  template <class T>
  void shuffle(std::vector<T>& items) {
    for (std::size_t i = items.size(); i > 1; --i) std::swap(items[i - 1], items[below(i)]);
  }

 private:
  r123::Philox4x64::key_type key_;
  r123::Philox4x64::ctr_type counter_;
  r123::Philox4x64::ctr_type block_{};
  unsigned used_ = 4;
  double spare_ = 0;
  bool has_spare_ = false;
};

}  // namespace tidalbench::catalog
