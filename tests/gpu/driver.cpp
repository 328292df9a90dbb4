// A stand-in for NVIDIA's libcuda.so.1, whose cards run the kernel's own source on the CPU. With its folder in
// LD_LIBRARY_PATH, the program takes its whole GPU path.
//
// $STAND_IN_GPUS lists the cards, as in "sound,full". A card is sound, or else
//   wrong      its kernel loses a part of each gradient     exclusive  another process has it
//   full       it has no memory at all                      old        it cannot load the kernel
//   small      it has 1.5 MB                                breaks     its launches fail after the gradient's check
// $STAND_IN_LOG names a file that gains the card and the blocks of each launch.
#include <algorithm>
#include <atomic>
#include <boost/context/fiber.hpp>
#include <cstring>
#include <deque>
#include <fstream>
#include <map>
#include <mutex>
#include <sstream>
#include <utility>
#include <vector>

#include "cwola/cuda/block.hpp"
#include "cwola/cuda/driver_api.hpp"

namespace {

using namespace tidalbench::cwola::cuda;
using boost::context::fiber;

constexpr int kInvalidValue = 1, kInvalidContext = 201, kNoBinaryForGpu = 209, kLaunchFailed = 719;

/// Each thread has a stack of its own, and runs from one barrier to the next in its turn. The turns change direction at
/// each barrier, and shared memory starts as NaNs, so that a missing barrier or store shows in the result.
void run_block(const Work& work) {
  constexpr std::size_t kStackBytes = 16'000;  // not a power of two, which would put all stacks in a few cache sets
  const auto shared = std::make_unique<SharedMemory>();
  std::memset(shared.get(), 0xFF, sizeof(SharedMemory));
  std::vector<fiber> threads;
  threads.reserve(kThreads);
  for (int index = 0; index < kThreads; ++index) {
    threads.emplace_back(std::allocator_arg, boost::context::fixedsize_stack(kStackBytes), [&, index](fiber&& others) {
      Thread(index, *shared, [&] { others = std::move(others).resume(); }).run(work);
      return std::move(others);
    });
  }
  const auto waits = [](const fiber& thread) { return static_cast<bool>(thread); };
  for (; std::ranges::all_of(threads, waits); std::reverse(threads.begin(), threads.end())) {
    for (fiber& thread : threads) thread = std::move(thread).resume();
  }
  if (std::ranges::any_of(threads, waits)) std::abort();  // some have ended while others wait at a barrier
}

struct StandIn {
  std::string kind;
  int number = 0;
  std::atomic<int> launches = 0;
  std::size_t shared_bytes = 49152;
  std::mutex mutex;
  std::map<const std::byte*, std::vector<std::byte>, std::greater<>> memory;

  std::size_t free_bytes() const {
    std::size_t left = kind == "full" ? 0 : kind == "small" ? 1'500'000 : std::size_t{1} << 33U;
    for (const auto& [start, bytes] : memory) left -= bytes.size();
    return left;
  }

  bool holds(const void* address, std::size_t bytes) {
    const std::scoped_lock lock(mutex);
    const auto* first = static_cast<const std::byte*>(address);
    const auto found = memory.lower_bound(first);
    return found != memory.end() && first + bytes <= found->first + found->second.size();
  }
};

auto& cards = *new std::deque<StandIn>;
/// The thread's context, and those that it has pushed aside.
thread_local StandIn* current = nullptr;
thread_local std::vector<StandIn*> outer;

int give(auto* to, auto value) {
  *to = value;
  return kSuccess;
}

int copy(void* to, const void* from, std::size_t bytes, const void* on_card) {
  if (current == nullptr) return kInvalidContext;
  if (!current->holds(on_card, bytes)) return kInvalidValue;
  std::memcpy(to, from, bytes);
  return kSuccess;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, bugprone-macro-parentheses, concurrency-mt-unsafe): the names are NVIDIA's
extern "C" {
#define DECLARE(name, parameters) [[gnu::visibility("default")]] int name parameters;
TIDALBENCH_CUDA_CALLS(DECLARE)

int cuInit(unsigned /*flags*/) {
  static std::once_flag once;
  std::call_once(once, [] {
    const char* given = std::getenv("STAND_IN_GPUS");
    std::istringstream kinds(given != nullptr ? given : "sound");
    for (std::string kind; std::getline(kinds, kind, ',');) cards.emplace_back(kind, static_cast<int>(cards.size()));
  });
  return cards.empty() ? kNoDevice : kSuccess;
}

int cuDriverGetVersion(int* version) { return give(version, 11080); }
int cuGetErrorString(int status, const char** text) {
  return give(text, status == kNoBinaryForGpu ? "no kernel image is available" : "unspecified failure");
}
int cuDeviceGetCount(int* count) { return give(count, static_cast<int>(cards.size())); }
int cuDeviceGet(int* device, int ordinal) { return give(device, ordinal); }
int cuDeviceGetName(char* name, int size, int /*device*/) {
  std::strncpy(name, "stand-in on the CPU", size);
  return kSuccess;
}
int cuDeviceGetAttribute(int* value, int attribute, int /*device*/) {
  return give(value, attribute == kMultiprocessorCount ? 2 : 9);
}
int cuDevicePrimaryCtxRetain(void** context, int device) {
  return cards.at(device).kind == "exclusive" ? kDeviceUnavailable : give(context, &cards[device]);
}
int cuCtxPushCurrent_v2(void* context) {
  outer.push_back(current);
  return give(&current, static_cast<StandIn*>(context));
}
int cuCtxPopCurrent_v2(void** context) {
  *context = std::exchange(current, outer.back());
  outer.pop_back();
  return kSuccess;
}

int cuMemGetInfo_v2(std::size_t* free, std::size_t* total) {
  const std::scoped_lock lock(current->mutex);
  return give(free, *total = current->free_bytes());
}
int cuMemAlloc_v2(void** address, std::size_t bytes) {
  const std::scoped_lock lock(current->mutex);
  if (bytes > current->free_bytes()) return kOutOfMemory;
  std::vector memory(bytes, std::byte{0xFF});
  *address = memory.data();
  current->memory.emplace(memory.data(), std::move(memory));
  return kSuccess;
}
int cuMemFree_v2(void* address) {
  const std::scoped_lock lock(current->mutex);
  if (current->memory.erase(static_cast<std::byte*>(address)) == 0) std::abort();
  return kSuccess;
}
int cuMemcpyHtoDAsync_v2(void* to, const void* from, std::size_t bytes, void* /*stream*/) {
  return copy(to, from, bytes, to);
}
int cuMemcpyDtoHAsync_v2(void* to, const void* from, std::size_t bytes, void* /*stream*/) {
  return copy(to, from, bytes, from);
}
int cuStreamSynchronize(void* /*stream*/) { return current == nullptr ? kInvalidContext : kSuccess; }
int cuEventCreate(void** event, unsigned /*flags*/) { return give(event, current); }
int cuEventRecord(void* event, void* /*stream*/) { return event == current ? kSuccess : kInvalidValue; }
int cuEventSynchronize(void* event) { return cuEventRecord(event, nullptr); }

int cuModuleLoadData(void** module, const void* /*image*/) {
  return current->kind == "old" ? kNoBinaryForGpu : give(module, current);
}
int cuModuleGetFunction(void** function, void* module, const char* /*name*/) { return give(function, module); }
int cuFuncSetAttribute(void* /*function*/, int attribute, int value) {
  return attribute == kMostDynamicSharedBytes ? give(&current->shared_bytes, value) : kInvalidValue;
}

int cuLaunchKernel(void* function, unsigned blocks, unsigned /*y*/, unsigned /*z*/, unsigned threads, unsigned /*y*/,
                   unsigned /*z*/, unsigned shared_bytes, void* /*stream*/, void** arguments, void** /*extra*/) {
  StandIn& card = *current;
  const Work* work = *static_cast<const Work**>(arguments[0]);
  if (function != &card || blocks == 0 || threads != kThreads || shared_bytes < sizeof(SharedMemory) ||
      shared_bytes > card.shared_bytes || !card.holds(work, blocks * sizeof(Work)))
    return kInvalidValue;
  if (++card.launches > 2 && card.kind == "breaks") return kLaunchFailed;
  if (const char* log = std::getenv("STAND_IN_LOG"))
    std::ofstream(log, std::ios::app) << std::to_string(card.number) + ' ' + std::to_string(blocks) + '\n';
#pragma omp parallel for schedule(dynamic)
  for (unsigned block = 0; block < blocks; ++block) {
    if (!card.holds(work[block].state, sizeof(State))) std::abort();
    run_block(work[block]);
    if (card.kind == "wrong") work[block].state->momentum.matrices[1][0][0] = {};
  }
  return kSuccess;
}
}
// NOLINTEND(readability-identifier-naming, bugprone-macro-parentheses, concurrency-mt-unsafe)
