// The fused CUDA trainer, for small networks.
#include <atomic>
#include <map>
#include <set>

#include "cwola/adam.hpp"
#include "cwola/checkup.hpp"
#include "cwola/cuda/launcher.hpp"
#include "cwola/cuda/packed.hpp"

namespace tidalbench::cwola {
namespace cuda {
namespace {

/// A card with the kernel on it. All trainers share it, so that their networks meet in its launches.
class Gpu {
 public:
  explicit Gpu(Card& given) : card(given), launcher_(given) {
    constexpr float kDropout = 0.25F;
    given.load_kernel();
    const GradientTrial trial({kWidth, 20, 27});
    for (const float dropout : {0.0F, kDropout}) {
      const double error =
          relative_difference(gradient(trial.weights, trial.batch, dropout).gradient,
                              reference_gradient(trial.weights, trial.batch, dropout, dropout_key(kKey, 0)).gradient);
      gradient_error = std::max(gradient_error, error);
    }
  }

  std::vector<Fit> train(const Packed& packed, const Progress& progress, State* first_state = nullptr) {
    const Card::Memory memory = launcher_.allocate(packed.bytes().size());
    card.upload(memory.get(), packed.bytes());
    std::vector<Work> networks = packed.work_at(memory.get());
    launcher_.run(networks, progress);
    std::vector<Fit> fits;
    for (const Work& work : networks) {
      fits.push_back({std::vector<float>(work.test_rows), 0, std::uint64_t{work.batch} * work.steps});
      if (work.test_rows > 0) card.download(std::as_writable_bytes(std::span(fits.back().scores)), work.scores);
    }
    if (first_state != nullptr) card.download(std::as_writable_bytes(std::span(first_state, 1)), networks[0].state);
    return fits;
  }

  /// One step at a rate of 0 leaves the weights as they are, and (1 − β₁) times the gradient in Adam's momentum. The
  /// loss is without dropout.
  LossGradient gradient(const Weights& weights, const Samples& batch, float dropout) {
    const auto count = static_cast<std::uint32_t>(batch.size());
    Recipe recipe{.hidden = {}, .dropout = dropout, .batch = static_cast<int>(count), .learning_rate = 0, .steps = 1};
    for (std::size_t l = 1; l < weights.size(); ++l) recipe.hidden.push_back(static_cast<int>(weights[l].inputs));
    Split split(count, batch.features);
    // So that the kernel's permutation gives each row its own place in the batch, on which its dropout depends.
    for (std::uint32_t row = 0; row < count; ++row) split.training[Permutation(count)(row, order_key(kKey, 0))] = row;
    Packed packed(batch);
    packed.add(recipe, split, weights, 0, kKey);
    const auto state = std::make_unique<State>();
    const std::vector<float> scores = train(packed, ignore_progress, state.get())[0].scores;
    LossGradient result{0, unpacked(state->momentum, weights)};
    for (std::size_t row = 0; row < count; ++row) result.loss += log_loss(scores[row], batch.labels[row]) / count;
    for (DenseLayer& layer : result.gradient) {
      for (float& value : layer.values) value /= 1 - kAdamBeta1;
    }
    return result;
  }

  const Card& card;
  double gradient_error = 0;
  /// Those that it has in hand.
  std::atomic<int> tasks = 0;

 private:
  static constexpr std::uint32_t kKey = 1;
  Launcher launcher_;
};

class KernelTrainer final : public NetworkTrainer {
 public:
  explicit KernelTrainer(std::vector<Gpu*> gpus) : gpus_(std::move(gpus)) {}

  [[nodiscard]] std::string name() const override {
    std::set<std::string> cards;
    for (const Gpu* gpu : gpus_) cards.insert(gpu->card.name);
    std::string list;
    for (const std::string& card : cards) list += (list.empty() ? "" : " and ") + card;
    return "fused cuda fp32 (" + list + ')';
  }

  /// A stream's networks should take about as long on a GPU as the rest of it does on a core.
  [[nodiscard]] int streams_at_once(int threads) const override { return 2 * threads; }

  /// On the card that has the fewest tasks.
  [[nodiscard]] std::vector<Fit> train(const Task& task) const override {
    const Packed packed(task);
    static std::mutex choosing;
    std::unique_lock lock(choosing);
    Gpu* gpu = *std::ranges::min_element(gpus_, {}, [](const Gpu* one) { return one->tasks.load(); });
    ++gpu->tasks;
    lock.unlock();
    const std::unique_ptr<Gpu, void (*)(Gpu*)> in_hand(gpu, [](Gpu* used) { --used->tasks; });
    return gpu->train(packed, task.progress);
  }

  [[nodiscard]] LossGradient gradient(const Weights& weights, const Samples& batch) const override {
    return gpus_.front()->gradient(weights, batch, 0);
  }

 private:
  std::vector<Gpu*> gpus_;
};

}  // namespace
}  // namespace cuda

GpuTrainer kernel_on_gpus() {
  static auto& checked = *new std::map<const cuda::Card*, cuda::Gpu>;  // lives as long as the cards do
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  GpuTrainer result;
  std::vector<cuda::Gpu*> sound;
  for (cuda::Card* card : cuda::open_cards(result.complaints)) {
    try {
      cuda::Gpu& gpu = checked.try_emplace(card, *card).first->second;
      result.gradient_error = std::max(result.gradient_error, gpu.gradient_error);
      if (gpu.gradient_error > GradientTrial::kFp32Tolerance)
        throw GpuError(card->label() + ": the kernel's gradient does not match the reference there");
      result.capacity += std::size_t{cuda::kBlocksAtOnce} * card->multiprocessors;
      sound.push_back(&gpu);
    } catch (const GpuError& error) {
      result.complaints.emplace_back(error.what());
    }
  }
  if (!sound.empty()) result.trainer = std::make_unique<cuda::KernelTrainer>(sound);
  return result;
}

}  // namespace tidalbench::cwola
