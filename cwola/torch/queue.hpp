// Gathers the networks that many threads want trained into stacks, and shares those among devices. It needs no
// libtorch, so it is tested without a GPU.
#pragma once

#include <condition_variable>
#include <list>
#include <mutex>
#include <thread>

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

struct Network {
  const Task* task;
  Job job;
};

/// The samples that a network takes in a step, with any padding.
[[nodiscard]] std::size_t batch_width(const Task& task);
/// Whether two tasks' networks have one shape, and take so nearly as long that neither waits much for the other.
[[nodiscard]] bool stackable(const Task& a, const Task& b);

/// A free device takes what is waiting, without delay. What comes while it works makes up its next stack.
class StackQueue {
 public:
  /// Gives a fit for each network, and throws whatever `progress` throws.
  using TrainStack = std::function<std::vector<Fit>(std::span<const Network>, int device, const Progress& progress)>;

  /// A stack has at most `most_activations` in the hidden layers of a step, unless it is of one network. It is halved
  /// whenever a device runs out of memory.
  StackQueue(int devices, double most_activations, TrainStack train);
  StackQueue(const StackQueue&) = delete;
  StackQueue& operator=(const StackQueue&) = delete;
  ~StackQueue();

  /// Waits for the task's fits, and reports its progress on the calling thread. Any number of threads may call it.
  [[nodiscard]] std::vector<Fit> train(const Task& task);

 private:
  struct Request;
  struct Entry {
    Request* request;
    std::size_t job;
  };

  void serve(int device);
  [[nodiscard]] std::vector<Entry> next_stack();
  void run(const std::vector<Entry>& stack, int device, std::unique_lock<std::mutex>& lock);

  TrainStack train_;
  double most_activations_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::list<Entry> waiting_;
  int free_devices_;
  bool closing_ = false;
  std::vector<std::jthread> workers_;
};

}  // namespace tidalbench::cwola
