// What a classifier must do for cross-fitting, and the choice among those that do it.
#pragma once

#include <functional>
#include <memory>
#include <stdexcept>
#include <string>

#include "cwola/encoding.hpp"
#include "cwola/network.hpp"

namespace tidalbench::cwola {

/// The classifier that was asked for cannot run here, or cannot learn with these settings. The user can mend it.
class TrainingError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// A GPU cannot be used, or cannot take a task. The CPU can.
class GpuError : public TrainingError {
 public:
  using TrainingError::TrainingError;
};

/// Is told the share of the work that is done. It is called by one thread at a time, and may throw to stop the work.
using Progress = std::function<void(double)>;
inline void ignore_progress(double /*done*/) {}
/// Is told of a GPU that is left out.
using Notes = std::function<void(const std::string&)>;

/// One model. It trains on the folds that are not named here.
struct Job {
  int test_fold = 0;
  /// −1 for none.
  int validation_fold = -1;
  std::uint64_t key = 0;
};

struct Task {
  const Samples& samples;
  const Folds& folds;
  const Recipe& recipe;
  std::vector<Job> jobs;
  Progress progress = ignore_progress;
};

/// A job's rows, each list in rising order, and the encoding that its training rows give.
struct Split {
  Split(const Task& task, const Job& job);
  /// Every row is trained on and tested, as it is.
  Split(std::size_t rows, std::size_t features);

  std::vector<std::uint32_t> training, validation, test;
  Encoding encoding{0};
};

struct Fit {
  /// The probability of label 1 for each test row.
  std::vector<float> scores;
  /// At the best epoch, where there is a validation fold.
  double validation_loss = 0;
  /// Training samples, counted each time that one was used.
  std::uint64_t samples_seen = 0;
};

class Trainer {
 public:
  virtual ~Trainer() = default;
  /// Such as "fused avx2 fp32".
  [[nodiscard]] virtual std::string name() const = 0;
  /// A fit for each job.
  [[nodiscard]] virtual std::vector<Fit> train(const Task& task) const = 0;
  /// How many streams to work on side by side. A GPU wants more than the threads, which then make the next mocks.
  [[nodiscard]] virtual int streams_at_once(int threads) const { return threads; }
};

class NetworkTrainer : public Trainer {
 public:
  /// What `reference_gradient` gives, by the code that trains.
  [[nodiscard]] virtual LossGradient gradient(const Weights& weights, const Samples& batch) const = 0;
};

enum class Classifier { kNetwork, kTrees };
/// The fused CPU trainer, libtorch, and the fused CUDA kernel.
enum class Backend { kAuto, kCpu, kTorch, kCuda };
enum class Device { kAuto, kCpu, kCuda };
/// kBf16 rounds the factors of the products between hidden layers. Sums and master weights stay in fp32.
enum class Precision { kAuto, kFp32, kBf16 };
enum class Instructions { kAuto, kAvx512, kAvx2, kPortable };

struct TrainerChoice {
  Classifier classifier = Classifier::kNetwork;
  Backend backend = Backend::kAuto;
  Device device = Device::kAuto;
  Precision precision = Precision::kAuto;
  Instructions instructions = Instructions::kAuto;
  /// In place of what `streams_at_once` would choose.
  std::optional<int> streams;
};

/// What would train such networks if the machine had a GPU.
enum class GpuBackend { kNone, kKernel, kTorch };
[[nodiscard]] GpuBackend gpu_backend(const TrainerChoice& choice, const Recipe& recipe);
/// Whether this build would use a GPU for them, or fail without one. It does not look for any.
[[nodiscard]] bool would_use_gpu(const TrainerChoice& choice, const Recipe& recipe);

/// For networks like those of the recipe. Throws TrainingError for what is asked for, and this build or this machine
/// lacks. A device that is left to choose is a GPU wherever one works, and else the CPU; `notes` is told why, as long
/// as the trainer lives.
[[nodiscard]] std::unique_ptr<Trainer> make_trainer(
    const TrainerChoice& choice = {}, const Recipe& recipe = fast_recipe(kUsualSamples),
    const Notes& notes = [](const std::string& /*note*/) {});

/// These are on the CPU.
[[nodiscard]] std::unique_ptr<NetworkTrainer> make_fused_trainer(Instructions instructions, Precision precision);
[[nodiscard]] std::unique_ptr<NetworkTrainer> make_torch_trainer(Precision precision);
[[nodiscard]] std::unique_ptr<Trainer> make_tree_trainer();

}  // namespace tidalbench::cwola
