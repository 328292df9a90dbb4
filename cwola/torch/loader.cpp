// Finds the libtorch module, through the program's own library path.
#include <dlfcn.h>

#include "cwola/torch/module.hpp"

namespace tidalbench::cwola {
namespace {

constexpr bool kBuiltWithTorch = TIDALBENCH_WITH_TORCH;
constexpr bool kBuiltWithCuda = TIDALBENCH_WITH_CUDA;

const TorchModule& torch_module() {
  if (!kBuiltWithTorch) throw TrainingError("this build has no libtorch; configure it with -DTIDALBENCH_TORCH=system");
  void* library = dlopen("libtidalbench_torch.so", RTLD_NOW | RTLD_LOCAL);
  const void* module = library == nullptr ? nullptr : dlsym(library, "tidalbench_torch_module");
  if (module == nullptr) throw TrainingError(std::string("the libtorch trainer cannot be loaded: ") + dlerror());
  return *static_cast<const TorchModule*>(module);
}

}  // namespace

int cuda_devices() { return kBuiltWithCuda ? torch_module().cuda_devices() : 0; }
bool cuda_available() { return cuda_devices() > 0; }

std::unique_ptr<NetworkTrainer> make_torch_trainer(Device device, Precision precision) {
  const bool cuda = device != Device::kCpu && cuda_available();
  if (device == Device::kCuda && !cuda) {
    throw TrainingError(kBuiltWithCuda ? "no CUDA device was found; check nvidia-smi, or use --device cpu"
                                       : "this build has no CUDA; use --device cpu, or build against PyPI's torch "
                                         "wheel with -DTIDALBENCH_TORCH=FOLDER");
  }
  return torch_module().make_trainer(cuda, precision);
}

}  // namespace tidalbench::cwola
