#include "cwola/checkup.hpp"

#include <omp.h>

#include <chrono>
#include <numeric>

#include "cwola/gpu.hpp"
#include "cwola/hash.hpp"
#include "cwola/stacked.hpp"

namespace tidalbench::cwola {
namespace {

/// As in a wide pass: five features, of which two are the place.
constexpr std::size_t kCheckedFeatures = 5;

Samples random_samples(std::size_t count) {
  Samples samples{kCheckedFeatures, {}, {}, {0, 1}};
  for (std::size_t i = 0; i < count * kCheckedFeatures; ++i) samples.values.push_back(draw_signed(1, i));
  for (std::size_t i = 0; i < count; ++i) samples.labels.push_back(samples.row(i)[0] + draw_signed(2, i) > 0 ? 1 : 0);
  return samples;
}

/// Enough to fill a batch of any profile.
constexpr std::size_t kTimedSamples = 12'500;

/// The networks of a profile, for so many steps.
struct Workload {
  Workload(Profile profile, int steps)
      : recipe(RecipeChoice{.profile = profile, .steps = steps}.recipe_for(kUsualSamples)),
        samples(random_samples(kTimedSamples)),
        folds(stratified_folds(samples.labels, recipe.folds, 1)) {}

  /// One for each stream, with a network for each fold.
  [[nodiscard]] std::vector<Task> tasks(std::size_t streams) const {
    Task task{samples, folds, recipe};
    for (int fold = 0; fold < recipe.folds; ++fold) task.jobs.push_back({fold, -1, draw(3, fold)});
    return {streams, task};
  }

  Recipe recipe;
  Samples samples;
  Folds folds;
};

double speed_of(const Trainer& trainer, Profile profile, std::size_t streams, double seconds) {
  constexpr double kMostGrowth = 8, kAim = 1.3;
  for (int steps = 1;;) {
    const Workload workload(profile, steps);
    const std::vector<Task> tasks = workload.tasks(streams);
    std::exception_ptr failure;
    const auto start = std::chrono::steady_clock::now();
#pragma omp parallel for num_threads(streams)
    for (const Task& task : tasks) {
      try {
        static_cast<void>(trainer.train(task));
      } catch (...) {
#pragma omp critical
        failure = std::current_exception();
      }
    }
    if (failure) std::rethrow_exception(failure);
    const double took = std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
    if (took >= seconds)
      return static_cast<double>(streams * tasks[0].jobs.size()) * steps * workload.recipe.batch / took;
    steps = static_cast<int>(std::ceil(steps * std::min(kMostGrowth, kAim * seconds / took)));
  }
}

std::size_t operations_in_a_step(const StackedTrainer& trainer, std::size_t streams) {
  const auto in = [&](int steps) { return trainer.operations(Workload(Profile::kFast, steps).tasks(streams)); };
  return in(3) - in(2);
}

/// Its trainer is null where `result` gains a refusal.
GpuTrainer trainer_to_check(BackendCheck& result) {
  const TrainerChoice& choice = result.choice;
  GpuTrainer found;
  if (choice.device == Device::kCuda) {
    found = choice.backend == Backend::kCuda ? kernel_on_gpus() : torch_on_gpus(choice.precision);
  } else {
    found.trainer = choice.backend == Backend::kCpu ? make_fused_trainer(choice.instructions, choice.precision)
                                                    : make_torch_trainer(choice.precision);
  }
  result.complaints = found.complaints;
  result.gradient_error = found.gradient_error;
  if (!found.trainer) result.refusal = found.complaints.empty() ? "no CUDA device was found" : found.complaints[0];
  return found;
}

void check_one(BackendCheck& result, double seconds) {
  const bool kernel = result.choice.backend == Backend::kCuda;
  const GpuTrainer found = trainer_to_check(result);
  if (!found.trainer) return;
  const NetworkTrainer& trainer = *found.trainer;
  result.name = trainer.name();
  if (!kernel) {  // which has been checked on each card
    const GradientTrial trial({64, 48, 32});
    result.gradient_error = relative_difference(trainer.gradient(trial.weights, trial.batch).gradient,
                                                reference_gradient(trial.weights, trial.batch).gradient);
  }
  if (!result.sound()) return;
  const std::size_t streams = kernel ? std::max<std::size_t>(1, found.capacity / Recipe().folds)
                                     : trainer.streams_at_once(omp_get_max_threads());
  for (std::size_t i = 0; i < kTimedProfiles.size(); ++i) {
    if (!kernel || kTimedProfiles[i] == Profile::kFast)
      result.speeds[i] = speed_of(trainer, kTimedProfiles[i], streams, seconds);
  }
  if (const auto* stacked = dynamic_cast<const StackedTrainer*>(&trainer))
    result.operations = {operations_in_a_step(*stacked, 1),
                         operations_in_a_step(*stacked, BackendCheck::kCountedStreams)};
}

}  // namespace

GradientTrial::GradientTrial(std::vector<int> hidden)
    : batch(random_samples(250)), weights(initial_weights(batch.features, {.hidden = std::move(hidden)}, 1)) {
  for (DenseLayer& layer : weights) {
    for (std::size_t o = 0; o < layer.outputs; ++o) layer.at(layer.inputs, o) = 0.1F * draw_signed(3, o);
  }
}

std::vector<BackendCheck> check_backends(double seconds, const Progress& progress) {
  using enum Precision;
  constexpr Classifier kNetwork = Classifier::kNetwork;
  const std::vector<TrainerChoice> choices{
      {kNetwork, Backend::kCpu, Device::kCpu, kFp32},    {kNetwork, Backend::kCpu, Device::kCpu, kBf16},
      {kNetwork, Backend::kTorch, Device::kCpu, kFp32},  {kNetwork, Backend::kCuda, Device::kCuda, kFp32},
      {kNetwork, Backend::kTorch, Device::kCuda, kFp32}, {kNetwork, Backend::kTorch, Device::kCuda, kBf16}};
  std::vector<BackendCheck> results;
  for (const TrainerChoice& choice : choices) {
    BackendCheck& result = results.emplace_back(BackendCheck{choice});
    result.tolerance = choice.precision == kFp32 ? GradientTrial::kFp32Tolerance : GradientTrial::kBf16Tolerance;
    try {
      check_one(result, seconds);
    } catch (const TrainingError& error) {
      result.refusal = error.what();
    }
    progress(static_cast<double>(results.size()) / static_cast<double>(choices.size()));
  }
  return results;
}

double relative_difference(const Weights& a, const Weights& b) {
  double worst = 0;
  for (std::size_t l = 0; l < b.size(); ++l) {
    double difference = 0;
    double size = 0;
    for (std::size_t i = 0; i < b[l].values.size(); ++i) {
      difference = std::hypot(difference, a.at(l).values.at(i) - b[l].values[i]);
      size = std::hypot(size, b[l].values[i]);
    }
    worst = std::isnan(difference) ? INFINITY : std::max(worst, difference / size);
  }
  return worst;
}

}  // namespace tidalbench::cwola
