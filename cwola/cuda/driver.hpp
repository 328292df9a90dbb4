// The GPUs of this machine, through NVIDIA's driver alone. That is loaded on use, so one build runs with or without it.
#pragma once

#include <span>

#include "cwola/cuda/layout.hpp"
#include "cwola/gpu.hpp"

namespace tidalbench::cwola::cuda {

/// The newest CUDA that the driver supports, such as "12.4".
[[nodiscard]] std::string driver_version();

/// Any thread may use a card. Each has its own stream, and each call returns when the card has done it, or throws
/// GpuError.
class Card {
 public:
  explicit Card(int ordinal);
  Card(const Card&) = delete;
  Card& operator=(const Card&) = delete;

  using Memory = std::shared_ptr<std::byte>;
  /// Null if the card is too full.
  [[nodiscard]] Memory allocate(std::size_t bytes) const;
  [[nodiscard]] std::size_t free_bytes() const;
  void upload(void* to, std::span<const std::byte> from) const;
  void download(std::span<std::byte> to, const void* from) const;

  void load_kernel();
  /// Runs a block for each, of at most kMostBlocks. One thread at a time may call it.
  void launch(std::span<const Work> work) const;
  static constexpr std::size_t kMostBlocks = 4096;

  /// For a message: "GPU 0 (its name)".
  [[nodiscard]] std::string label() const { return "GPU " + std::to_string(number) + " (" + name + ")"; }

  /// As CUDA_VISIBLE_DEVICES and libtorch count.
  int number;
  std::string name;
  int multiprocessors = 0, major_capability = 0;

 private:
  class Current;
  void check(int status) const;

  void *context_ = nullptr, *kernel_ = nullptr, *launch_ended_ = nullptr;
  Memory work_;
};

/// Those that can be used. They stay open until the process ends. `complaints` gains the cause for each of the others,
/// and for a driver that is there and fails; a machine that simply has no GPU gives none.
[[nodiscard]] std::vector<Card*> open_cards(std::vector<std::string>& complaints);

}  // namespace tidalbench::cwola::cuda
