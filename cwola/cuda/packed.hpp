// Networks in the kernel's layout, in one piece of memory that is sent to a card at once.
#pragma once

#include <span>

#include "cwola/cuda/layout.hpp"
#include "cwola/gpu.hpp"

namespace tidalbench::cwola::cuda {

class Packed {
 public:
  explicit Packed(const Samples& samples);
  /// Each job with its first weights. Throws GpuError if they do not fit the kernel.
  explicit Packed(const Task& task);

  /// Networks with the same `fold` share the lists of rows of the first.
  void add(const Recipe& recipe, const Split& split, const Weights& weights, int fold, std::uint32_t key);

  [[nodiscard]] std::span<const std::byte> bytes() const { return bytes_; }
  /// Each network before its first step, for a copy of the bytes at `base`.
  [[nodiscard]] std::vector<Work> work_at(std::byte* base) const;

 private:
  /// Returns their offset.
  template <class Values>
  std::size_t append(const Values& values);

  struct Network {
    Work work;
    int fold;
    std::size_t training, test, state, scores;
  };
  std::vector<std::byte> bytes_;
  std::size_t values_, labels_;
  std::vector<Network> networks_;
};

/// The parameters in the shape of `like`.
[[nodiscard]] Weights unpacked(const Parameters& parameters, Weights like);

}  // namespace tidalbench::cwola::cuda
