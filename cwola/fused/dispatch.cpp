#include "cwola/fused/dispatch.hpp"

#include <algorithm>
#include <chrono>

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

bool bf16_pays(const NativeKernels& native) {
  // The instruction either doubles the rate or does not raise it, so this margin gives one answer on one machine.
  static const bool kPays =
      native.bf16 != nullptr && peak_flops(*native.bf16, 50000) > 1.5 * peak_flops(*native.avx512, 50000);
  return kPays;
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

double peak_flops(const Kernel& kernel, long rounds) {
  double best = 0;
  for (int attempt = 0; attempt < 20; ++attempt) {
    const auto start = std::chrono::steady_clock::now();
    const double operations = kernel.spin(rounds);
    best = std::max(best, operations / std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return best;
}

}  // namespace tidalbench::cwola::fused
