#include "cwola/fused/dispatch.hpp"

namespace tidalbench::cwola::fused {
namespace {

/// Null for those that cannot run here.
struct NativeKernels {
  const Kernel* avx2 = nullptr;
  const Kernel* avx512 = nullptr;
  const Kernel* bf16 = nullptr;
};

NativeKernels native_kernels() {
  NativeKernels found;
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) found.avx2 = &kAvx2;
  if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq")) found.avx512 = &kAvx512;
  if (found.avx512 != nullptr && __builtin_cpu_supports("avx512bf16")) found.bf16 = &kAvx512Bf16;
#endif
  return found;
}

/// The maker decides and not a timing, which a busy neighbour would sway, and with it the results.
bool bf16_pays([[maybe_unused]] const NativeKernels& native) {
#ifdef __x86_64__
  return native.bf16 != nullptr && __builtin_cpu_is("amd");
#else
  return false;
#endif
}

}  // namespace

std::vector<const Kernel*> usable_kernels() {
  const NativeKernels native = native_kernels();
  std::vector<const Kernel*> kernels{native.bf16, native.avx512, native.avx2, &kPortable, &kPortableBf16};
  std::erase(kernels, nullptr);
  return kernels;
}

const Kernel& choose_kernel(Instructions instructions, Precision precision) {
  const NativeKernels native = native_kernels();
  if (instructions == Instructions::kPortable) return precision == Precision::kBf16 ? kPortableBf16 : kPortable;
  const bool avx2_only = instructions == Instructions::kAvx2;
  if (precision == Precision::kBf16 && (avx2_only || native.bf16 == nullptr)) {
    throw TrainingError(
        "bf16 needs AVX-512 with bf16, which is not in use here; the portable instructions emulate it, slowly");
  }
  if (!avx2_only && (precision == Precision::kBf16 || (precision == Precision::kAuto && bf16_pays(native))))
    return *native.bf16;
  if (!avx2_only && native.avx512 != nullptr) return *native.avx512;
  if (instructions != Instructions::kAvx512 && native.avx2 != nullptr) return *native.avx2;
  if (instructions == Instructions::kAuto) return kPortable;
  throw TrainingError(std::string("this processor lacks ") + (avx2_only ? "AVX2" : "AVX-512"));
}

}  // namespace tidalbench::cwola::fused
