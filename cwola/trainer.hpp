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

/// Is told the share of the work that is done. It is called by one thread at a time, and may throw to stop the work.
using Progress = std::function<void(double)>;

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
  Progress progress = [](double /*done*/) {};
};

/// A job's rows, each list in rising order, and the encoding that its training rows give.
struct Split {
  Split(const Task& task, const Job& job);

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
};

class NetworkTrainer : public Trainer {
 public:
  /// What `reference_gradient` gives, by the code that trains.
  [[nodiscard]] virtual LossGradient gradient(const Weights& weights, const Samples& batch) const = 0;
};

enum class Classifier { kNetwork, kTrees };
enum class Backend { kAuto, kCpu, kTorch };
enum class Device { kAuto, kCpu, kCuda };
/// kBf16 rounds the factors of the products between hidden layers. Sums and master weights stay in fp32. On a GPU,
/// kAuto is TF32.
enum class Precision { kAuto, kFp32, kBf16 };
enum class Instructions { kAuto, kAvx512, kAvx2, kPortable };

struct TrainerChoice {
  Classifier classifier = Classifier::kNetwork;
  /// kAuto is libtorch where a CUDA device is used, and the fused CPU trainer otherwise.
  Backend backend = Backend::kAuto;
  Device device = Device::kAuto;
  Precision precision = Precision::kAuto;
  Instructions instructions = Instructions::kAuto;
  /// In place of what `streams_at_once` would choose.
  std::optional<int> streams;
};

/// Whether a step of the recipe is enough work to be worth a GPU's time in launching it.
[[nodiscard]] bool suits_gpu(const Recipe& recipe);
/// How many streams to work on side by side: one for each thread, and more where GPUs train, to fill their stacks.
[[nodiscard]] int streams_at_once(const TrainerChoice& choice, const Recipe& recipe);

/// These throw TrainingError for what this build or this machine lacks. On the CPU the first has the precision
/// of the default profile.
[[nodiscard]] std::unique_ptr<Trainer> make_trainer(const TrainerChoice& choice = {});
/// For work of a known kind: a device that is left to choose is a GPU only if the recipe suits it, and a precision
/// that is left to choose is bf16 only for wide layers.
[[nodiscard]] std::unique_ptr<Trainer> make_trainer(const TrainerChoice& choice, const Recipe& recipe);
[[nodiscard]] std::unique_ptr<NetworkTrainer> make_fused_trainer(Instructions instructions, Precision precision);
[[nodiscard]] std::unique_ptr<NetworkTrainer> make_torch_trainer(Device device, Precision precision);
[[nodiscard]] std::unique_ptr<Trainer> make_tree_trainer();

/// Whether libtorch was built in with CUDA, and finds a device.
[[nodiscard]] bool cuda_available();
[[nodiscard]] int cuda_devices();

}  // namespace tidalbench::cwola
