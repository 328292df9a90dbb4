#include "cwola/trainer.hpp"

#include <omp.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <numeric>
#include <utility>

#include "cwola/pool.hpp"

namespace tidalbench::cwola {

Split::Split(const Task& task, const Job& job) {
  std::size_t positives = 0;
  for (std::uint32_t row = 0; row < task.folds.size(); ++row) {
    const int fold = task.folds[row];
    if (fold != job.test_fold && task.samples.labels[row] == kUnlabelled) continue;
    auto& rows = fold == job.test_fold ? test : fold == job.validation_fold ? validation : training;
    rows.push_back(row);
    if (&rows == &training) positives += task.samples.labels[row];
  }
  encoding = Encoding(task.samples, training, task.recipe, job.key);
  const auto repeats =
      static_cast<std::size_t>(task.recipe.least_positive_share * static_cast<double>(training.size())) /
      std::max<std::size_t>(positives, 1);
  if (repeats < 2) return;
  std::vector<std::uint32_t> repeated;
  for (const std::uint32_t row : training)
    repeated.insert(repeated.end(), task.samples.labels[row] != 0 ? repeats : 1, row);
  training = std::move(repeated);
}

Split::Split(std::size_t rows, std::size_t features) : training(rows), encoding(features) {
  std::iota(training.begin(), training.end(), 0U);
  test = training;
}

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
