#include "cwola/torch/queue.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

namespace tidalbench::cwola {
namespace {

/// libtorch's allocator, cuBLAS, the driver and the CPU's allocator each say it in their own way.
bool is_out_of_memory(const std::exception& error) {
  const std::string_view what = error.what();
  return std::ranges::any_of(
      std::array{"out of memory", "CUBLAS_STATUS_ALLOC_FAILED", "can't allocate memory", "bad_alloc"},
      [&](const char* words) { return what.find(words) != std::string_view::npos; });
}

double activations_of(const Task& task) {
  return std::accumulate(task.recipe.hidden.begin(), task.recipe.hidden.end(), 0.0) *
         static_cast<double>(batch_width(task));
}

}  // namespace

std::size_t batch_width(const Task& task) { return std::min<std::size_t>(task.recipe.batch, task.samples.size()); }

bool stackable(const Task& a, const Task& b) {
  const auto shape = [](const Task& task) {
    const Recipe& r = task.recipe;
    return std::tuple(task.samples.features, task.samples.fine, r.waves, r.hidden, r.dropout, r.stops_early(),
                      batch_width(task));
  };
  const auto length = [](const Task& task) {
    return task.recipe.stops_early() ? static_cast<double>(task.samples.size()) : task.recipe.steps;
  };
  constexpr double kMostRatio = 3;
  return shape(a) == shape(b) && length(a) <= kMostRatio * length(b) && length(b) <= kMostRatio * length(a);
}

struct StackQueue::Request {
  const Task& task;
  std::vector<Fit> fits;
  std::vector<double> done;
  /// The networks that are waiting or on a device. The request must live until there is none.
  std::size_t left;
  bool news = false;
  std::exception_ptr failure;
};

StackQueue::StackQueue(int devices, double most_activations, TrainStack train)
    : train_(std::move(train)), most_activations_(most_activations), free_devices_(devices) {
  for (int device = 0; device < devices; ++device) workers_.emplace_back([this, device] { serve(device); });
}

StackQueue::~StackQueue() {
  const std::scoped_lock lock(mutex_);
  closing_ = true;
  changed_.notify_all();
}

std::vector<Fit> StackQueue::train(const Task& task) {
  const std::size_t jobs = task.jobs.size();
  Request request{task, std::vector<Fit>(jobs), std::vector<double>(jobs), jobs};
  std::list<Entry> entries;
  for (std::size_t job = 0; job < jobs; ++job) entries.push_back({&request, job});
  std::unique_lock lock(mutex_);
  waiting_.splice(waiting_.end(), entries);
  changed_.notify_all();
  do {
    const double done = std::accumulate(request.done.begin(), request.done.end(), 0.0) / static_cast<double>(jobs);
    std::exception_ptr failure = request.failure;
    lock.unlock();
    try {
      if (!failure) task.progress(done);
    } catch (...) {
      failure = std::current_exception();
    }
    lock.lock();
    if (failure) {
      request.failure = failure;
      request.left -= waiting_.remove_if([&](const Entry& entry) { return entry.request == &request; });
    }
    changed_.wait(lock, [&] { return request.left == 0 || std::exchange(request.news, false); });
  } while (request.left > 0);
  if (request.failure) std::rethrow_exception(request.failure);
  return std::move(request.fits);
}

void StackQueue::serve(int device) {
  std::unique_lock lock(mutex_);
  while (true) {
    changed_.wait(lock, [&] { return closing_ || !waiting_.empty(); });
    if (closing_) return;
    const std::vector<Entry> stack = next_stack();
    --free_devices_;
    run(stack, device, lock);
    ++free_devices_;
    changed_.notify_all();
  }
}

/// The network that has waited longest and those like it, or this device's share of them.
std::vector<StackQueue::Entry> StackQueue::next_stack() {
  const Task& first = waiting_.front().request->task;
  const auto alike = [&](const Entry& entry) { return stackable(first, entry.request->task); };
  const auto share = static_cast<std::size_t>((std::ranges::count_if(waiting_, alike) - 1) / free_devices_ + 1);
  const auto room = static_cast<std::size_t>(std::clamp(most_activations_ / activations_of(first), 1.0, 1e6));
  std::vector<Entry> stack;
  waiting_.remove_if([&](const Entry& entry) {
    const bool taken = stack.size() < std::min(share, room) && alike(entry);
    if (taken) stack.push_back(entry);
    return taken;
  });
  return stack;
}

void StackQueue::run(const std::vector<Entry>& stack, int device, std::unique_lock<std::mutex>& lock) {
  const Progress report = [&](double done) {
    const std::scoped_lock reporting(mutex_);
    for (const auto& [request, job] : stack) {
      request->done[job] = done;
      request->news = true;
    }
    changed_.notify_all();
    if (std::ranges::all_of(stack, [](const Entry& entry) { return entry.request->failure != nullptr; }))
      throw TrainingError("every task of the stack was stopped");
  };
  std::vector<Fit> fits;
  std::exception_ptr failure;
  bool too_large = false;
  lock.unlock();
  try {
    std::vector<Network> networks;
    networks.reserve(stack.size());
    for (const auto& [request, job] : stack) networks.push_back({&request->task, request->task.jobs[job]});
    fits = train_(networks, device, report);
  } catch (const std::exception& error) {
    too_large = is_out_of_memory(error);
    failure =
        !too_large
            ? std::current_exception()
            : std::make_exception_ptr(GpuError(
                  "the device is out of memory even for one network; lower training.batch, or use --backend cpu"));
  }
  lock.lock();
  if (too_large && stack.size() > 1) {
    const std::size_t half = (stack.size() + 1) / 2;
    most_activations_ = std::min(most_activations_, static_cast<double>(half) * activations_of(stack[0].request->task));
    waiting_.insert(waiting_.begin(), stack.begin(), stack.end());
    return;
  }
  for (std::size_t i = 0; const auto& [request, job] : stack) {
    if (!failure) request->fits[job] = std::move(fits[i++]);
    if (!request->failure) request->failure = failure;
    request->done[job] = 1;
    request->news = true;
    --request->left;
  }
}

}  // namespace tidalbench::cwola
