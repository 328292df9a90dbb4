// Takes the networks that many threads want trained through the same launches on one card.
#pragma once

#include <condition_variable>
#include <list>
#include <mutex>

#include "cwola/cuda/driver.hpp"

namespace tidalbench::cwola::cuda {

/// A launch advances every network that is waiting by some hundred steps, which takes milliseconds. So a short task
/// never waits for a long one to end, and no result depends on its neighbours. There is no thread of its own: whichever
/// waiting thread finds the card idle makes the next launch for all.
class Launcher {
 public:
  explicit Launcher(const Card& card) : card_(card) {}

  /// While the card is too full, it waits for other tasks to give their memory back. Throws GpuError if none has any.
  [[nodiscard]] Card::Memory allocate(std::size_t bytes);
  /// Trains each network to its last step, and scores its test rows. Reports progress on the calling thread.
  void run(std::span<Work> networks, const Progress& progress);

 private:
  struct Request {
    std::span<Work> networks;
    std::exception_ptr failure;
    bool in_launch = false;
  };

  void launch(std::unique_lock<std::mutex>& lock);

  const Card& card_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Request*> waiting_;
  bool launching_ = false;
  /// Counts since the start.
  std::size_t launches_ = 0, allocations_ = 0, releases_ = 0;
};

}  // namespace tidalbench::cwola::cuda
