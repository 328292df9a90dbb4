// The kernel's source on 128 real threads, for ThreadSanitizer: two launches of a network of each depth.
//
//   kernel_races [N]   leaves out the threads' N-th barrier, which shows that a race would be seen
#include <pthread.h>

#include <array>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "cwola/cuda/block.hpp"

namespace {

using namespace tidalbench::cwola::cuda;

void launch(const Work& work, int left_out) {
  const auto shared = std::make_unique<SharedMemory>();
  // Two take turns. With one, the sanitizer orders a thread that leaves it late after those that have come to it again.
  std::array<pthread_barrier_t, 2> barriers{};
  for (pthread_barrier_t& barrier : barriers) pthread_barrier_init(&barrier, nullptr, kThreads);
  std::vector<std::thread> threads;
  threads.reserve(kThreads);
  for (int index = 0; index < kThreads; ++index) {
    threads.emplace_back([&, index] {
      int reached = 0;
      std::size_t passed = 0;
      Thread(index, *shared, [&] {
        return ++reached == left_out ? 0 : pthread_barrier_wait(&barriers[passed++ % 2]);
      }).run(work);
    });
  }
  for (std::thread& thread : threads) thread.join();
  for (pthread_barrier_t& barrier : barriers) pthread_barrier_destroy(&barrier);
}

}  // namespace

int main(int argc, char** argv) {
  constexpr std::uint32_t kRows = 150;
  constexpr int kFeatures = 5;
  const int left_out = argc > 1 ? std::stoi(argv[1]) : 0;
  const std::vector<float> values(std::size_t{kRows} * kFeatures, 0.5F);
  const std::vector<std::uint8_t> labels(kRows, 1);
  const std::vector<std::uint32_t> rows(kRows, kRows - 1);
  std::vector<float> scores(kRows);
  for (int depth = kDepth; depth >= 1; --depth) {
    const auto state = std::make_unique<State>(State{.encoder = {.features = kFeatures, .waves = 16, .y = 1}});
    // A batch of two tiles, the second of them short. The second launch ends an epoch, and scores.
    Work work{values.data(),
              labels.data(),
              rows.data(),
              rows.data(),
              state.get(),
              scores.data(),
              kRows,
              kRows,
              70,
              1,
              depth,
              {32, 32, 32},
              3,
              0.01F,
              0.1F,
              0,
              1};
    launch(work, left_out);
    work.first_step = 1;
    work.last_step = work.steps;
    work.last_test = kRows;
    launch(work, left_out);
    if (!(scores.back() > 0.5F)) return 1;  // it has learnt nothing
  }
}
