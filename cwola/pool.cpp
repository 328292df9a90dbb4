#include "cwola/pool.hpp"

#include <omp.h>

#include <deque>
#include <mutex>
#include <utility>

namespace tidalbench::cwola {

void run_in_slices(std::size_t jobs, const std::function<double(std::size_t)>& slice, const Progress& progress) {
  std::mutex mutex;
  std::deque<std::size_t> waiting;
  std::vector<double> shares(jobs);
  std::size_t started = 0;
  std::size_t finished = 0;
  double done = 0;
  std::exception_ptr failure;
#pragma omp parallel
  {
    // One thread has nobody to share with, and keeps a job in its cache to the end.
    const auto threads = static_cast<std::size_t>(omp_get_num_threads());
    const std::size_t in_flight = threads == 1 ? 1 : 2 * threads + 1;
    std::unique_lock lock(mutex);
    while (!failure) {
      while (started < jobs && started - finished < in_flight) waiting.push_back(started++);
      if (waiting.empty()) break;
      const std::size_t job = waiting.front();
      waiting.pop_front();
      try {
        lock.unlock();
        const double share = slice(job);
        lock.lock();
        done += share - std::exchange(shares[job], share);
        if (share < 1) {
          waiting.push_back(job);
        } else {
          ++finished;
        }
        progress(done / static_cast<double>(jobs));
      } catch (...) {
        if (!lock.owns_lock()) lock.lock();
        if (!failure) failure = std::current_exception();
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace tidalbench::cwola
