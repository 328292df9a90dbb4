#include "cwola/cuda/launcher.hpp"

#include <utility>

namespace tidalbench::cwola::cuda {
namespace {

bool is_finished(const Work& work) { return work.last_step == work.steps && work.last_test == work.test_rows; }

/// Gives a network about as much work as any other of the launch, so that the blocks end together.
void advance(Work& work, std::uint32_t tiles) {
  const int steps = std::max<int>(1, tiles / ((work.batch - 1) / kTile + 1));
  work.first_step = work.last_step;
  work.last_step += std::min(steps, work.steps - work.last_step);
  work.first_test = work.last_test;
  if (work.last_step == work.steps) work.last_test += std::min(2 * tiles * kTile, work.test_rows - work.last_test);
}

double share_done(std::span<const Work> networks) {
  double done = 0;
  for (const Work& work : networks) done += work.last_step / (work.steps + 1.0);
  return done / static_cast<double>(networks.size());
}

}  // namespace

Card::Memory Launcher::allocate(std::size_t bytes) {
  std::unique_lock lock(mutex_);
  Card::Memory memory;
  while (!(memory = card_.allocate(bytes))) {
    if (releases_ == allocations_) throw GpuError(card_.label() + ": its memory is full");
    changed_.wait(lock, [&, before = releases_] { return releases_ != before; });
  }
  ++allocations_;
  return {memory.get(), [this, memory](std::byte* /*unused*/) mutable {
            memory.reset();
            const std::scoped_lock releasing(mutex_);
            ++releases_;
            changed_.notify_all();
          }};
}

void Launcher::run(std::span<Work> networks, const Progress& progress) {
  Request request{networks};
  std::unique_lock lock(mutex_);
  waiting_.push_back(&request);
  const auto await_launch = [&] { changed_.wait(lock, [&, before = launches_] { return launches_ != before; }); };
  while (!request.failure && !std::ranges::all_of(networks, is_finished)) {
    launching_ ? await_launch() : launch(lock);
    const double done = share_done(networks);
    lock.unlock();
    std::exception_ptr stop;
    try {
      progress(done);
    } catch (...) {
      stop = std::current_exception();
    }
    lock.lock();
    if (stop) request.failure = stop;
  }
  // A launch that is under way may hold the last steps, and uses the task's memory.
  if (request.in_launch) await_launch();
  waiting_.remove(&request);
  if (request.failure) std::rethrow_exception(request.failure);
}

void Launcher::launch(std::unique_lock<std::mutex>& lock) {
  // The card idles between launches. When it is full, a task loses nothing by a longer wait to join.
  constexpr std::uint32_t kTiles = 768, kTilesWhenFull = 4 * kTiles;
  std::size_t networks = 0;
  for (const Request* request : waiting_) networks += request->networks.size();
  const bool full = networks > std::size_t{kBlocksAtOnce - 1} * card_.multiprocessors;
  std::vector<Work> blocks;
  for (Request* request : waiting_) {
    for (Work& work : request->networks) {
      if (request->failure || is_finished(work) || blocks.size() == Card::kMostBlocks) continue;
      advance(work, full ? kTilesWhenFull : kTiles);
      blocks.push_back(work);
      request->in_launch = true;
    }
  }
  launching_ = true;
  lock.unlock();
  std::exception_ptr failure;
  try {
    card_.launch(blocks);
  } catch (const GpuError&) {
    failure = std::current_exception();
  }
  lock.lock();
  for (Request* request : waiting_) {
    if (std::exchange(request->in_launch, false) && failure) request->failure = failure;
  }
  launching_ = false;
  ++launches_;
  changed_.notify_all();
}

}  // namespace tidalbench::cwola::cuda
