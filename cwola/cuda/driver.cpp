#include "cwola/cuda/driver.hpp"

#include <dlfcn.h>

#include <array>
#include <bit>
#include <map>
#include <mutex>

#include "cwola/cuda/driver_api.hpp"

// nvcc's output, with machine code for each generation of GPU. Without nvcc the file is empty.
asm(".pushsection .rodata\n.balign 16\ntidalbench_kernel_image:\n.incbin \"" TIDALBENCH_KERNEL_IMAGE
    "\"\n.byte 0\n.popsection");
extern "C" [[gnu::visibility("hidden")]] const char tidalbench_kernel_image[];

bool tidalbench::cwola::has_kernel() { return tidalbench_kernel_image[0] != 0; }

namespace tidalbench::cwola::cuda {
namespace {

struct Driver {
  void* library = dlopen("libcuda.so.1", RTLD_NOW | RTLD_LOCAL);
  bool complete = true;

  void* find(const char* name) {
    void* call = library == nullptr ? nullptr : dlsym(library, name);
    complete = complete && call != nullptr;
    return call;
  }
// NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are parts of a declaration
#define TIDALBENCH_FIND(name, parameters) int(*name) parameters = reinterpret_cast<int(*) parameters>(find(#name));
  TIDALBENCH_CUDA_CALLS(TIDALBENCH_FIND)
#undef TIDALBENCH_FIND
};

const Driver& driver() {
  static const Driver kDriver;
  return kDriver;
}

void* own_stream() { return std::bit_cast<void*>(kStreamPerThread); }

std::string cause_of(int status) {
  if (status == kOutOfMemory) return "its memory is full";
  if (status == kDeviceUnavailable) return "it is in exclusive mode, and another process has it";
  const char* text = nullptr;
  driver().cuGetErrorString(status, &text);
  return text != nullptr ? text : "CUDA error " + std::to_string(status);
}

}  // namespace

std::string driver_version() {
  int version = 0;
  driver().cuDriverGetVersion(&version);
  return std::to_string(version / 1000) + '.' + std::to_string(version % 1000 / 10);
}

/// Makes a card the thread's own while it lives, and then leaves the thread as it was: it may be a notebook's.
class Card::Current {
 public:
  explicit Current(const Card& card) { card.check(driver().cuCtxPushCurrent_v2(card.context_)); }
  ~Current() {
    void* popped = nullptr;
    driver().cuCtxPopCurrent_v2(&popped);
  }
};

Card::Card(int ordinal) : number(ordinal) {
  int device = 0;
  std::array<char, 256> text{};
  check(driver().cuDeviceGet(&device, ordinal));
  check(driver().cuDeviceGetName(text.data(), text.size() - 1, device));
  name = text.data();
  check(driver().cuDeviceGetAttribute(&multiprocessors, kMultiprocessorCount, device));
  check(driver().cuDeviceGetAttribute(&major_capability, kMajorCapability, device));
  check(driver().cuDevicePrimaryCtxRetain(&context_, device));
}

void Card::check(int status) const {
  if (status != kSuccess) throw GpuError(label() + ": " + cause_of(status));
}

Card::Memory Card::allocate(std::size_t bytes) const {
  const Current current(*this);
  void* memory = nullptr;
  const int status = driver().cuMemAlloc_v2(&memory, bytes);
  if (status == kOutOfMemory) return nullptr;
  check(status);
  return {static_cast<std::byte*>(memory), [context = context_](void* used) {
            if (driver().cuCtxPushCurrent_v2(context) != kSuccess) return;
            driver().cuMemFree_v2(used);
            driver().cuCtxPopCurrent_v2(&used);
          }};
}

std::size_t Card::free_bytes() const {
  const Current current(*this);
  std::size_t free = 0, total = 0;
  check(driver().cuMemGetInfo_v2(&free, &total));
  return free;
}

void Card::upload(void* to, std::span<const std::byte> from) const {
  const Current current(*this);
  check(driver().cuMemcpyHtoDAsync_v2(to, from.data(), from.size(), own_stream()));
  check(driver().cuStreamSynchronize(own_stream()));
}

void Card::download(std::span<std::byte> to, const void* from) const {
  const Current current(*this);
  check(driver().cuMemcpyDtoHAsync_v2(to.data(), from, to.size(), own_stream()));
  check(driver().cuStreamSynchronize(own_stream()));
}

void Card::load_kernel() {
  if (work_) return;
  const Current current(*this);
  void* module = nullptr;
  const int status = driver().cuModuleLoadData(&module, tidalbench_kernel_image);
  if (status != kSuccess && !has_kernel())
    throw GpuError(label() + ": this build has no CUDA kernel; build again with nvcc on PATH");
  if (status != kSuccess && status != kOutOfMemory) {
    throw GpuError(label() + " cannot load the kernel: " + cause_of(status) + "; that was built by CUDA " +
                   TIDALBENCH_KERNEL_CUDA + " for sm_75 and later, and the driver supports up to CUDA " +
                   driver_version());
  }
  check(status);
  check(driver().cuModuleGetFunction(&kernel_, module, "train_networks"));
  check(driver().cuFuncSetAttribute(kernel_, kMostDynamicSharedBytes, sizeof(SharedMemory)));
  check(driver().cuEventCreate(&launch_ended_, kBlockingUntimedEvent));
  work_ = allocate(kMostBlocks * sizeof(Work));
  if (!work_) check(kOutOfMemory);
}

void Card::launch(std::span<const Work> work) const {
  const Current current(*this);
  void* on_card = work_.get();
  void* argument = &on_card;
  check(driver().cuMemcpyHtoDAsync_v2(on_card, work.data(), work.size_bytes(), own_stream()));
  check(driver().cuLaunchKernel(kernel_, work.size(), 1, 1, kThreads, 1, 1, sizeof(SharedMemory), own_stream(),
                                &argument, nullptr));
  // A thread that waits for a stream spins, and takes a core from the mocks. One that waits for this event sleeps.
  check(driver().cuEventRecord(launch_ended_, own_stream()));
  check(driver().cuEventSynchronize(launch_ended_));
}

std::vector<Card*> open_cards(std::vector<std::string>& complaints) {
  if (driver().library == nullptr) return {};
  if (!driver().complete) {
    complaints.emplace_back("the NVIDIA driver is too old; it needs an update");
    return {};
  }
  int count = 0;
  int status = driver().cuInit(0);
  if (status == kSuccess) status = driver().cuDeviceGetCount(&count);
  if (status != kSuccess && status != kNoDevice && status != kStubLibrary)
    complaints.push_back("the NVIDIA driver does not start: " + cause_of(status));
  // Never destroyed, since the driver may have shut down by then.
  static auto& opened = *new std::map<int, Card>;
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  std::vector<Card*> cards;
  for (int ordinal = 0; ordinal < count; ++ordinal) {
    try {
      cards.push_back(&opened.try_emplace(ordinal, ordinal).first->second);
    } catch (const GpuError& error) {
      complaints.emplace_back(error.what());
    }
  }
  return cards;
}

}  // namespace tidalbench::cwola::cuda
