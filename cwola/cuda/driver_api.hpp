// The part of CUDA's driver API that we call, so that a build needs no toolkit. tests/gpu holds it to <cuda.h>.
#pragma once

#include <cstddef>

/// CALL(name, parameters). Each returns a CUresult. Handles and device addresses are void*, and enums int.
#define TIDALBENCH_CUDA_CALLS(CALL)                                    \
  CALL(cuInit, (unsigned))                                             \
  CALL(cuDriverGetVersion, (int*))                                     \
  CALL(cuGetErrorString, (int, const char**))                          \
  CALL(cuDeviceGetCount, (int*))                                       \
  CALL(cuDeviceGet, (int*, int))                                       \
  CALL(cuDeviceGetName, (char*, int, int))                             \
  CALL(cuDeviceGetAttribute, (int*, int, int))                         \
  CALL(cuDevicePrimaryCtxRetain, (void**, int))                        \
  CALL(cuCtxPushCurrent_v2, (void*))                                   \
  CALL(cuCtxPopCurrent_v2, (void**))                                   \
  CALL(cuMemGetInfo_v2, (std::size_t*, std::size_t*))                  \
  CALL(cuMemAlloc_v2, (void**, std::size_t))                           \
  CALL(cuMemFree_v2, (void*))                                          \
  CALL(cuMemcpyHtoDAsync_v2, (void*, const void*, std::size_t, void*)) \
  CALL(cuMemcpyDtoHAsync_v2, (void*, const void*, std::size_t, void*)) \
  CALL(cuStreamSynchronize, (void*))                                   \
  CALL(cuEventCreate, (void**, unsigned))                              \
  CALL(cuEventRecord, (void*, void*))                                  \
  CALL(cuEventSynchronize, (void*))                                    \
  CALL(cuModuleLoadData, (void**, const void*))                        \
  CALL(cuModuleGetFunction, (void**, void*, const char*))              \
  CALL(cuFuncSetAttribute, (void*, int, int))                          \
  CALL(cuLaunchKernel,                                                 \
       (void*, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, unsigned, void*, void**, void**))

namespace tidalbench::cwola::cuda {

enum Status { kSuccess = 0, kOutOfMemory = 2, kStubLibrary = 34, kDeviceUnavailable = 46, kNoDevice = 100 };
enum Attribute { kMultiprocessorCount = 16, kMajorCapability = 75 };
inline constexpr int kMostDynamicSharedBytes = 8;
inline constexpr unsigned kBlockingUntimedEvent = 3;
inline constexpr std::size_t kStreamPerThread = 2;

}  // namespace tidalbench::cwola::cuda
