// Finds the libtorch module, through $TIDALBENCH_TORCH_MODULE or the program's own library path.
#include <dlfcn.h>

#include <cstdlib>

#include "cwola/torch/module.hpp"

namespace tidalbench::cwola {
namespace {

constexpr bool kBuiltWithTorch = TIDALBENCH_WITH_TORCH;
constexpr bool kBuiltWithCuda = TIDALBENCH_WITH_CUDA;

constexpr const char* kHowToGetTorch =
    "with torch from PyPI, run 'python -m tidalbench.gpu' once, or configure with -DTIDALBENCH_TORCH=FOLDER";

/// The Python package names one that it has built against the torch beside it.
const char* given_module() { return std::getenv("TIDALBENCH_TORCH_MODULE"); }  // NOLINT(concurrency-mt-unsafe)

bool may_have_cuda() { return kBuiltWithCuda || given_module() != nullptr; }

const TorchModule& torch_module() {
  const char* given = given_module();
  if (!kBuiltWithTorch && given == nullptr)
    throw TrainingError(std::string("this build has no libtorch; ") + kHowToGetTorch);
  void* library = dlopen(given == nullptr ? "libtidalbench_torch.so" : given, RTLD_NOW | RTLD_LOCAL);
  const void* module = library == nullptr ? nullptr : dlsym(library, "tidalbench_torch_module");
  if (module == nullptr) throw TrainingError(std::string("the libtorch trainer cannot be loaded: ") + dlerror());
  return *static_cast<const TorchModule*>(module);
}

}  // namespace

int cuda_devices() { return may_have_cuda() ? torch_module().cuda_devices() : 0; }
bool cuda_available() { return cuda_devices() > 0; }

std::unique_ptr<NetworkTrainer> make_torch_trainer(Device device, Precision precision) {
  const bool cuda = device != Device::kCpu && cuda_available();
  if (device == Device::kCuda && !cuda) {
    if (may_have_cuda()) throw TrainingError("no CUDA device was found; check nvidia-smi, or use --device cpu");
    throw TrainingError(std::string("this build has no CUDA; use --device cpu; or, ") + kHowToGetTorch);
  }
  return torch_module().make_trainer(cuda, precision);
}

}  // namespace tidalbench::cwola
