#include "studies/folders/tasks.hpp"

#include <omp.h>

#include <atomic>
#include <mutex>
#include <thread>

#include "base/text.hpp"

namespace tidalbench::studies {

Shard Shard::parse(const std::string& text) {
  const std::size_t slash = std::min(text.find('/'), text.size());
  const double index = parse_number(text.substr(0, slash)).value_or(-1);
  const double count = parse_number(text.substr(std::min(slash + 1, text.size()))).value_or(-1);
  if (!(index >= 0 && index <= count && count >= 1 && count < 1e9) || std::fmod(index, 1) != 0 ||
      std::fmod(count, 1) != 0)
    throw InputError("--shard is '{}'; it must be I/N, with whole numbers and I at most N", excerpt(text));
  return {static_cast<std::size_t>(std::fmod(index, count)), static_cast<std::size_t>(count)};
}

void run_tasks(const Folder& folder, const std::vector<std::size_t>& tasks, int at_once,
               const cwola::Progress& progress, const std::function<void(std::size_t, const cwola::Progress&)>& work) {
  std::mutex mutex;
  std::exception_ptr failure;
  std::atomic<bool> failed = false;
  std::vector<std::size_t> waiting = tasks;
  std::vector<std::size_t> held_elsewhere;
  double done = 0;
  const auto run = [&](std::size_t task) {
    double share = 0;
    const auto report = [&](double now) {
      const std::scoped_lock lock(mutex);
      done += now - std::exchange(share, now);
      progress(done / static_cast<double>(tasks.size()));
    };
    try {
      if (failed) return;
      const Claim claim = folder.claim(task, false);
      if (claim.held()) work(task, report);
      report(claim.held() ? 1 : 0);
      const std::scoped_lock lock(mutex);
      if (!claim.held()) held_elsewhere.push_back(task);
    } catch (...) {
      if (!failed.exchange(true)) failure = std::current_exception();
    }
  };
  const auto threads = static_cast<std::size_t>(omp_get_max_threads());
  while (!waiting.empty()) {
    const std::size_t count = waiting.size();
    const std::size_t side_by_side =
        at_once != omp_get_max_threads() || 2 * (count % threads) > threads ? count : count - count % threads;
#pragma omp parallel for schedule(dynamic) num_threads(at_once)
    for (std::size_t i = 0; i < side_by_side; ++i) run(waiting[i]);
    for (std::size_t i = side_by_side; i < count; ++i) run(waiting[i]);
    if (failure) std::rethrow_exception(failure);
    waiting = std::exchange(held_elsewhere, {});
    if (waiting.size() == count) std::this_thread::sleep_for(std::chrono::milliseconds(200));
  }
}

}  // namespace tidalbench::studies
