#include "cwola/torch/module.hpp"

#include <ATen/Context.h>
#include <ATen/Parallel.h>
#include <ATen/ops/ones.h>
#include <ATen/record_function.h>
#include <omp.h>

#include <map>

#include "cwola/torch/ensemble.hpp"
#include "cwola/torch/stack.hpp"

namespace tidalbench::cwola {
namespace {

int gpu_count() { return at::hasCUDA() ? static_cast<int>(at::getNumGPUs()) : 0; }

/// Where the work runs, and in what arithmetic.
struct Target {
  bool cuda;
  Precision precision;
  /// Of the CPU.
  int threads;

  auto operator<=>(const Target&) const = default;  // NOLINT(modernize-use-nullptr): the 0 is the compiler's own

  [[nodiscard]] at::Device device(int index) const {
    return cuda ? at::Device(at::kCUDA, static_cast<at::DeviceIndex>(index)) : at::Device(at::kCPU);
  }
  [[nodiscard]] bool bf16() const { return precision == Precision::kBf16; }

  /// One product shows whether the build has code for a GPU. It also gives the thread its cuBLAS handle while there is
  /// still memory for one.
  void probe(int index) const {
    const at::Tensor square = at::ones({2, 2}, device(index));
    static_cast<void>(square.mm(square).sum().item<float>());
  }

  /// Tensor cores take fp32 products as TF32, with a mantissa of 10 bits, unless fp32 is asked for by name.
  template <class Work>
  [[nodiscard]] auto run(int index, const Work& work) const {
    std::optional<at::NoTF32Guard> exact;
    if (precision == Precision::kFp32) exact.emplace();
    probe(index);
    return work(device(index));
  }
};

/// All trainers of a target share one queue, so that their tasks meet in its stacks.
std::shared_ptr<StackQueue> queue_for(const Target& target) {
  // A GPU then needs some 12 GB. A CPU gains nothing once the activations have left its cache.
  constexpr double kGpuActivations = 1e9, kCpuActivations = 4e6;
  static std::mutex mutex;
  static std::map<Target, std::weak_ptr<StackQueue>> queues;
  const std::scoped_lock lock(mutex);
  std::shared_ptr<StackQueue> queue = queues[target].lock();
  if (queue) return queue;
  const auto train = [target](std::span<const Network> networks, int index, const Progress& progress) {
    static_cast<void>(at::get_num_threads());  // libtorch sets a new thread's count at its first use
    omp_set_num_threads(target.threads);
    return target.run(index, [&](at::Device device) { return train_stack(networks, device, target.bf16(), progress); });
  };
  queue = std::make_shared<StackQueue>(target.cuda ? gpu_count() : 1, target.cuda ? kGpuActivations : kCpuActivations,
                                       train);
  queues[target] = queue;
  return queue;
}

class TorchTrainer final : public StackedTrainer {
 public:
  TorchTrainer(bool cuda, Precision precision) : target_{cuda, precision, cuda ? 1 : omp_get_max_threads()} {
    if (cuda) at::globalContext().setAllowTF32CuBLAS(true);
    for (int index = 0; cuda && index < gpu_count(); ++index) {
      try {
        target_.probe(index);
      } catch (const c10::Error& error) {
        const std::string cause = error.what_without_backtrace();
        throw TrainingError("GPU " + std::to_string(index) +
                            " cannot run this libtorch: " + cause.substr(0, cause.find('\n')) +
                            ". The torch wheel for CUDA 13 has no code for a V100 or a P100; build against the one for "
                            "CUDA 12.6 (cu126), or use --device cpu");
      }
    }
    queue_ = queue_for(target_);
  }

  [[nodiscard]] std::string name() const override {
    const bool tf32 = target_.cuda && target_.precision == Precision::kAuto;
    return std::string("libtorch ") + (target_.cuda ? "cuda" : "cpu") +
           (target_.bf16() ? " bf16"
            : tf32         ? " tf32"
                           : " fp32");
  }

  [[nodiscard]] std::vector<Fit> train(const Task& task) const override { return queue_->train(task); }

  [[nodiscard]] std::vector<Fit> train_together(std::span<const Task> tasks) const override {
    std::vector<Network> networks;
    for (const Task& task : tasks) {
      for (const Job& job : task.jobs) networks.push_back({&task, job});
    }
    return target_.run(
        0, [&](at::Device device) { return train_stack(networks, device, target_.bf16(), tasks[0].progress); });
  }

  [[nodiscard]] std::size_t operations(std::span<const Task> tasks) const override {
    thread_local std::size_t count = 0, depth = 0;
    const auto enter = [](const at::RecordFunction& /*operation*/) -> std::unique_ptr<at::ObserverContext> {
      count += depth++ == 0 ? 1 : 0;
      return nullptr;
    };
    const auto leave = [](const at::RecordFunction& /*operation*/, at::ObserverContext* /*unused*/) { --depth; };
    const at::CallbackHandle counter = at::addThreadLocalCallback(at::RecordFunctionCallback(enter, leave));
    const std::shared_ptr<void> remover(nullptr, [counter](void* /*unused*/) { at::removeCallback(counter); });
    static_cast<void>(train_together(tasks));
    return std::exchange(count, 0);
  }

  [[nodiscard]] LossGradient gradient(const Weights& weights, const Samples& batch) const override {
    return target_.run(0, [&](at::Device device) {
      const std::int64_t count = std::ssize(batch.labels);
      Ensemble network({weights}, device, target_.bf16());
      const at::Tensor labels = to_device(batch.labels, device).to(at::kFloat).reshape({1, count, 1});
      const at::Tensor logits = network.logits(to_device(batch.values, device).reshape({1, count, -1}));
      network.backward((logits.sigmoid() - labels) / count);
      return LossGradient{losses_of(logits, labels).mean().item<double>(), network.first_gradient()};
    });
  }

 private:
  Target target_;
  std::shared_ptr<StackQueue> queue_;
};

std::unique_ptr<StackedTrainer> new_trainer(bool cuda, Precision precision) {
  return std::make_unique<TorchTrainer>(cuda, precision);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): the name is looked up by dlsym
extern "C" [[gnu::visibility("default")]] const TorchModule tidalbench_torch_module{gpu_count, new_trainer};

}  // namespace tidalbench::cwola
