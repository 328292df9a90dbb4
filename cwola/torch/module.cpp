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

/// One product shows whether the build has code for a GPU. It also gives the thread its cuBLAS handle while there is
/// still memory for one.
void multiply_on(at::Device device) {
  const at::Tensor square = at::ones({2, 2}, device);
  static_cast<void>(square.mm(square).sum().item<float>());
}

std::string probe_gpu(int number) {
  try {
    multiply_on({at::kCUDA, static_cast<at::DeviceIndex>(number)});
    return "";
  } catch (const c10::Error& error) {
    const std::string cause = error.what_without_backtrace();
    return cause.substr(0, cause.find('\n'));
  }
}

/// Where the work runs, and in what arithmetic.
struct Target {
  /// Their numbers; none for the CPU.
  std::vector<int> gpus;
  bool bf16;
  /// Of the CPU.
  int threads;

  auto operator<=>(const Target&) const = default;  // NOLINT(modernize-use-nullptr): the 0 is the compiler's own

  /// fp32 stays fp32 on this thread, even in a notebook that allows TF32. No setting of the process is changed.
  template <class Work>
  [[nodiscard]] auto run(int index, const Work& work) const {
    const at::NoTF32Guard exact;
    const at::Device device =
        gpus.empty() ? at::kCPU : at::Device(at::kCUDA, static_cast<at::DeviceIndex>(gpus[index]));
    multiply_on(device);
    return work(device);
  }
};

/// All trainers of a target share one queue, so that their tasks meet in its stacks.
std::shared_ptr<StackQueue> queue_for(const Target& target, double most_activations) {
  static std::mutex mutex;
  static std::map<Target, std::weak_ptr<StackQueue>> queues;
  const std::scoped_lock lock(mutex);
  std::shared_ptr<StackQueue> queue = queues[target].lock();
  if (queue) return queue;
  const auto train = [target](std::span<const Network> networks, int index, const Progress& progress) {
    static_cast<void>(at::get_num_threads());  // libtorch sets a new thread's count at its first use
    omp_set_num_threads(target.threads);
    return target.run(index, [&](at::Device device) { return train_stack(networks, device, target.bf16, progress); });
  };
  queues[target] = queue = std::make_shared<StackQueue>(std::max<int>(1, target.gpus.size()), most_activations, train);
  return queue;
}

class TorchTrainer final : public StackedTrainer {
 public:
  TorchTrainer(std::span<const TorchGpu> gpus, bool bf16) : target_{{}, bf16, omp_get_max_threads()} {
    // A CPU gains nothing once the activations have left its cache. On a GPU, an activation and its share of a step's
    // temporaries take about 8 bytes, and a stack is given half of the free memory.
    constexpr double kCpuActivations = 4e6, kBytesForAnActivation = 16;
    double most = gpus.empty() ? kCpuActivations : INFINITY;
    for (const TorchGpu& gpu : gpus) {
      target_.gpus.push_back(gpu.number);
      most = std::min(most, static_cast<double>(gpu.free_bytes) / kBytesForAnActivation);
    }
    queue_ = queue_for(target_, most);
  }

  [[nodiscard]] std::string name() const override {
    return std::string("libtorch ") + (target_.gpus.empty() ? "cpu" : "cuda") + (target_.bf16 ? " bf16" : " fp32");
  }

  [[nodiscard]] int streams_at_once(int threads) const override {
    constexpr int kStreamsForAGpu = 8;  // which fill its stacks
    return threads + kStreamsForAGpu * static_cast<int>(target_.gpus.size());
  }

  [[nodiscard]] std::vector<Fit> train(const Task& task) const override { return queue_->train(task); }

  [[nodiscard]] std::vector<Fit> train_together(std::span<const Task> tasks) const override {
    std::vector<Network> networks;
    for (const Task& task : tasks) {
      for (const Job& job : task.jobs) networks.push_back({&task, job});
    }
    return target_.run(
        0, [&](at::Device device) { return train_stack(networks, device, target_.bf16, tasks[0].progress); });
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
      Ensemble network({weights}, device, target_.bf16);
      const at::Tensor labels = to_device(batch.labels, device).to(at::kFloat).reshape({1, count, 1});
      const at::Tensor logits =
          network.logits(to_device(batch.values, device).reshape({1, count, -1}), Ensemble::Dropout{});
      network.backward((logits.sigmoid() - labels) / count);
      return LossGradient{losses_of(logits, labels).mean().item<double>(), network.first_gradient()};
    });
  }

 private:
  Target target_;
  std::shared_ptr<StackQueue> queue_;
};

std::unique_ptr<StackedTrainer> new_trainer(std::span<const TorchGpu> gpus, bool bf16) {
  return std::make_unique<TorchTrainer>(gpus, bf16);
}

}  // namespace

// NOLINTNEXTLINE(readability-identifier-naming): the name is looked up by dlsym
extern "C" [[gnu::visibility("default")]] const TorchModule tidalbench_torch_module{gpu_count, probe_gpu, new_trainer};

}  // namespace tidalbench::cwola
