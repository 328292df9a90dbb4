// Which trainer runs, and what takes its place where a GPU fails.
#include <atomic>
#include <mutex>

#include "cwola/gpu.hpp"

namespace tidalbench::cwola {
namespace {

/// Through libtorch a step is about a hundred operations, each of which takes some 10 µs to launch. In that millisecond
/// twenty cores do about 1e9 floating-point operations in the fused trainer, so a GPU cannot win a step that has fewer.
/// A weight takes six of them for each sample.
bool worth_launching(const Recipe& recipe) {
  constexpr double kLeastOperations = 1e9;
  double weights = 0;
  for (std::size_t l = 1; l < recipe.hidden.size(); ++l) weights += 1.0 * recipe.hidden[l - 1] * recipe.hidden[l];
  const double networks =
      recipe.folds * (recipe.stops_early() ? (recipe.folds - 1) * recipe.restarts : recipe.ensemble);
  return 6 * weights * recipe.batch * networks >= kLeastOperations;
}

/// Narrow layers spend on rounding to bf16 nearly all the time that its products save.
Precision precision_for(Precision asked, const Recipe& recipe) {
  constexpr int kWidestInFp32 = 64;
  const bool narrow = std::ranges::all_of(recipe.hidden, [](int units) { return units <= kWidestInFp32; });
  return asked == Precision::kAuto && narrow ? Precision::kFp32 : asked;
}

bool needs_gpu(const TrainerChoice& choice) {
  return choice.device == Device::kCuda || choice.backend == Backend::kCuda;
}

void refuse_contradictions(const TrainerChoice& choice, const Recipe& recipe) {
  if (choice.classifier == Classifier::kTrees && (needs_gpu(choice) || choice.backend == Backend::kTorch))
    throw TrainingError("the trees run on the CPU, without libtorch");
  if (choice.backend == Backend::kCpu && choice.device == Device::kCuda)
    throw TrainingError("the device cuda needs the backend cuda or torch, not cpu");
  if (choice.backend != Backend::kCuda) return;
  if (choice.device == Device::kCpu) throw TrainingError("the backend cuda needs the device cuda, not cpu");
  if (!fits_kernel(recipe) || choice.precision == Precision::kBf16) {
    throw TrainingError(
        "the backend cuda takes up to 3 layers of 32 units, in fp32, for a fixed number of steps; use --backend auto");
  }
}

/// Takes the trainer out, and tells of each card that is left out. Throws if there is none and one is `needed`.
std::unique_ptr<Trainer> trainer_of(GpuTrainer gpus, bool needed, const Notes& notes) {
  if (needed && !gpus.trainer) {
    throw TrainingError((gpus.complaints.empty() ? "no CUDA device was found; check nvidia-smi" : gpus.complaints[0]) +
                        "; or use --device cpu");
  }
  for (const std::string& cause : gpus.complaints)
    notes(cause + (gpus.trainer ? "; the other GPUs go on without it" : "; training on the CPU"));
  return std::move(gpus.trainer);
}

/// Gives a task that fails on the GPU to a second trainer, which is made when it is first needed.
class WithReserve final : public Trainer {
 public:
  using MakeReserve = std::function<std::unique_ptr<Trainer>(const std::string& cause)>;

  WithReserve(std::unique_ptr<Trainer> first, MakeReserve make) : first_(std::move(first)), make_(std::move(make)) {}

  [[nodiscard]] std::string name() const override {
    const std::scoped_lock lock(mutex_);
    if (!reserve_) return first_->name();
    return first_has_trained_ ? first_->name() + " and " + reserve_->name() : reserve_->name();
  }
  [[nodiscard]] int streams_at_once(int threads) const override { return first_->streams_at_once(threads); }

  [[nodiscard]] std::vector<Fit> train(const Task& task) const override {
    try {
      std::vector<Fit> fits = first_->train(task);
      first_has_trained_ = true;
      return fits;
    } catch (const GpuError& error) {
      const std::scoped_lock lock(mutex_);
      if (!reserve_) reserve_ = make_(error.what());
    }
    return reserve_->train(task);
  }

 private:
  std::unique_ptr<Trainer> first_;
  MakeReserve make_;
  mutable std::mutex mutex_;
  mutable std::unique_ptr<Trainer> reserve_;
  mutable std::atomic<bool> first_has_trained_ = false;
};

}  // namespace

GpuBackend gpu_backend(const TrainerChoice& choice, const Recipe& recipe) {
  if (choice.classifier == Classifier::kTrees || choice.backend == Backend::kCpu || choice.device == Device::kCpu)
    return GpuBackend::kNone;
  if (choice.backend != Backend::kAuto)
    return choice.backend == Backend::kCuda ? GpuBackend::kKernel : GpuBackend::kTorch;
  const bool asked = choice.device == Device::kCuda;
  const bool only_torch_can = asked && !has_kernel() && torch_may_have_cuda();
  if (fits_kernel(recipe) && choice.precision != Precision::kBf16 && !only_torch_can) return GpuBackend::kKernel;
  return asked || worth_launching(recipe) ? GpuBackend::kTorch : GpuBackend::kNone;
}

bool would_use_gpu(const TrainerChoice& choice, const Recipe& recipe) {
  const GpuBackend backend = gpu_backend(choice, recipe);
  return backend != GpuBackend::kNone &&
         (needs_gpu(choice) || (backend == GpuBackend::kKernel ? has_kernel() : torch_may_have_cuda()));
}

std::unique_ptr<Trainer> make_trainer(const TrainerChoice& choice, const Recipe& recipe, const Notes& notes) {
  refuse_contradictions(choice, recipe);
  if (choice.classifier == Classifier::kTrees) return make_tree_trainer();
  const Precision precision = precision_for(choice.precision, recipe);
  const auto on_cpu = [=]() -> std::unique_ptr<Trainer> {
    return choice.backend == Backend::kTorch ? make_torch_trainer(precision)
                                             : make_fused_trainer(choice.instructions, precision);
  };
  const GpuBackend backend = gpu_backend(choice, recipe);
  if (backend == GpuBackend::kNone) return on_cpu();
  std::unique_ptr<Trainer> on_gpu = trainer_of(
      backend == GpuBackend::kKernel ? kernel_on_gpus() : torch_on_gpus(precision), needs_gpu(choice), notes);
  if (!on_gpu) return on_cpu();
  if (!needs_gpu(choice)) {
    return std::make_unique<WithReserve>(std::move(on_gpu), [=](const std::string& cause) {
      notes(cause + "; training on the CPU");
      return on_cpu();
    });
  }
  if (choice.backend != Backend::kAuto || backend != GpuBackend::kKernel || !torch_may_have_cuda()) return on_gpu;
  return std::make_unique<WithReserve>(std::move(on_gpu), [=](const std::string& cause) {
    notes(cause + "; training through libtorch");
    return trainer_of(torch_on_gpus(precision), true, notes);
  });
}

}  // namespace tidalbench::cwola
