// Compiles only if cwola/cuda/driver_api.hpp agrees with the toolkit's <cuda.h>.
#include <cuda.h>

#include <type_traits>

#include "cwola/cuda/driver_api.hpp"

namespace {

using namespace tidalbench::cwola::cuda;

/// Whether two calls pass the same in the same registers.
template <class... Ours, class... Theirs>
constexpr bool passes_alike(int (* /*ours*/)(Ours...), CUresult (* /*theirs*/)(Theirs...)) {
  return ((sizeof(Ours) == sizeof(Theirs) && !std::is_floating_point_v<Theirs>)&&...);  // NOLINT(bugprone-sizeof-*)
}

// NOLINTNEXTLINE(bugprone-macro-parentheses): the arguments are parts of a declaration
#define CHECK(name, parameters) static_assert(passes_alike(static_cast<int(*) parameters>(nullptr), &::name));
TIDALBENCH_CUDA_CALLS(CHECK)

static_assert(+kSuccess == CUDA_SUCCESS && +kOutOfMemory == CUDA_ERROR_OUT_OF_MEMORY);
static_assert(+kStubLibrary == CUDA_ERROR_STUB_LIBRARY && +kNoDevice == CUDA_ERROR_NO_DEVICE);
static_assert(+kDeviceUnavailable == CUDA_ERROR_DEVICE_UNAVAILABLE);
static_assert(+kMultiprocessorCount == CU_DEVICE_ATTRIBUTE_MULTIPROCESSOR_COUNT);
static_assert(+kMajorCapability == CU_DEVICE_ATTRIBUTE_COMPUTE_CAPABILITY_MAJOR);
static_assert(kBlockingUntimedEvent == (CU_EVENT_BLOCKING_SYNC | CU_EVENT_DISABLE_TIMING));
static_assert(kMostDynamicSharedBytes == CU_FUNC_ATTRIBUTE_MAX_DYNAMIC_SHARED_SIZE_BYTES);

}  // namespace
