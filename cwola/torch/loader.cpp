// Finds the libtorch module, through $TIDALBENCH_TORCH_MODULE or the program's own library path.
#include <dlfcn.h>

#include <cstdlib>

#include "cwola/cuda/driver.hpp"
#include "cwola/torch/module.hpp"

namespace tidalbench::cwola {
namespace {

constexpr bool kBuiltWithTorch = TIDALBENCH_WITH_TORCH;
constexpr bool kBuiltWithCuda = TIDALBENCH_WITH_CUDA;

constexpr const char* kHowToGetTorch =
    "with torch from PyPI, run 'python -m tidalbench.gpu' once, or configure with -DTIDALBENCH_TORCH=FOLDER";

/// The Python package names one that it has built against the torch beside it.
const char* given_module() { return std::getenv("TIDALBENCH_TORCH_MODULE"); }  // NOLINT(concurrency-mt-unsafe)

const TorchModule& torch_module() {
  const char* given = given_module();
  if (!kBuiltWithTorch && given == nullptr)
    throw TrainingError(std::string("this build has no libtorch; ") + kHowToGetTorch);
  void* library = dlopen(given == nullptr ? "libtidalbench_torch.so" : given, RTLD_NOW | RTLD_LOCAL);
  const void* module = library == nullptr ? nullptr : dlsym(library, "tidalbench_torch_module");
  if (module == nullptr) throw TrainingError(std::string("the libtorch trainer cannot be loaded: ") + dlerror());
  return *static_cast<const TorchModule*>(module);
}

/// Throws GpuError, with the cause and what to do, unless libtorch can use the card.
TorchGpu probed(const cuda::Card& card) {
  if (!torch_may_have_cuda())
    throw GpuError(card.label() + ": these networks need libtorch with CUDA; " + kHowToGetTorch);
  if (card.number >= torch_module().cuda_devices()) {
    throw GpuError(card.label() + " is not seen by libtorch: that has no CUDA, or a newer one than the driver's " +
                   cuda::driver_version() + "; update the driver, or install a torch for that CUDA");
  }
  const std::string cause = torch_module().probe(card.number);
  if (cause.empty()) return {card.number, card.free_bytes()};
  const bool no_code = cause.find("no kernel image") != std::string::npos;
  throw GpuError(card.label() + " cannot run libtorch: " + cause +
                 (no_code ? "; this torch has no code for it, and for a V100 or a P100 the wheel cu126 has" : ""));
}

}  // namespace

bool torch_may_have_cuda() { return kBuiltWithCuda || given_module() != nullptr; }

std::unique_ptr<NetworkTrainer> make_torch_trainer(Precision precision) {
  return torch_module().make_trainer({}, precision == Precision::kBf16);
}

GpuTrainer torch_on_gpus(Precision precision) {
  constexpr int kFirstWithBf16 = 8;  // Ampere
  GpuTrainer result;
  std::vector<TorchGpu> gpus;
  bool all_have_bf16 = true;
  for (const cuda::Card* card : cuda::open_cards(result.complaints)) {
    try {
      gpus.push_back(probed(*card));
      all_have_bf16 = all_have_bf16 && card->major_capability >= kFirstWithBf16;
    } catch (const TrainingError& error) {
      result.complaints.emplace_back(error.what());
    }
  }
  const bool bf16 = precision == Precision::kBf16 || (precision == Precision::kAuto && all_have_bf16);
  if (!gpus.empty()) result.trainer = torch_module().make_trainer(gpus, bf16);
  return result;
}

}  // namespace tidalbench::cwola
