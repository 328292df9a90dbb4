#include "cwola/checkup.hpp"

#include <omp.h>

#include <chrono>
#include <numeric>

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

/// The networks of a profile, for so many steps, on enough samples to fill a batch.
struct Exercise {
  Exercise(Profile profile, int steps)
      : recipe(RecipeChoice{.profile = profile, .steps = steps}.recipe_for(kUsualSamples)),
        samples(random_samples(2 * static_cast<std::size_t>(recipe.batch))),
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
    const Exercise exercise(profile, steps);
    const std::vector<Task> tasks = exercise.tasks(streams);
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
      return static_cast<double>(streams * tasks[0].jobs.size()) * steps * exercise.recipe.batch / took;
    steps = static_cast<int>(std::ceil(steps * std::min(kMostGrowth, kAim * seconds / took)));
  }
}

std::size_t operations_in_a_step(const StackedTrainer& trainer, std::size_t streams) {
  const auto in = [&](int steps) { return trainer.operations(Exercise(Profile::kFast, steps).tasks(streams)); };
  return in(3) - in(2);
}

Checkup check_one(const TrainerChoice& choice, double seconds) {
  // fp32 has a mantissa of 23 bits, TF32 of 10 and bf16 of 7, and a few units may also fall on the other side of 0.
  constexpr double kExact = 1e-4, kRounded = 0.06;
  Checkup result{choice};
  result.tolerance = choice.precision == Precision::kFp32 ? kExact : kRounded;
  const std::unique_ptr<Trainer> trainer = make_trainer(choice);
  result.name = trainer->name();
  const Samples batch = random_samples(256);
  const Weights weights = initial_weights(batch.features, {.hidden = {64, 48, 32}}, 1);
  result.gradient_error =
      relative_difference(dynamic_cast<const NetworkTrainer&>(*trainer).gradient(weights, batch).gradient,
                          reference_gradient(weights, batch).gradient);
  if (!result.sound()) return result;
  for (std::size_t i = 0; i < kTimedProfiles.size(); ++i)
    result.speeds[i] = speed_of(*trainer, kTimedProfiles[i], streams_at_once(choice, {}), seconds);
  if (const auto* stacked = dynamic_cast<const StackedTrainer*>(trainer.get()))
    result.operations = {operations_in_a_step(*stacked, 1), operations_in_a_step(*stacked, Checkup::kCountedStreams)};
  return result;
}

}  // namespace

std::vector<Checkup> check_backends(double seconds, const Progress& progress) {
  using enum Precision;
  constexpr Classifier kNetwork = Classifier::kNetwork;
  const std::vector<TrainerChoice> choices{
      {kNetwork, Backend::kCpu, Device::kCpu, kFp32},    {kNetwork, Backend::kCpu, Device::kCpu, kBf16},
      {kNetwork, Backend::kTorch, Device::kCpu, kFp32},  {kNetwork, Backend::kTorch, Device::kCuda, kFp32},
      {kNetwork, Backend::kTorch, Device::kCuda, kAuto}, {kNetwork, Backend::kTorch, Device::kCuda, kBf16}};
  std::vector<Checkup> results;
  for (const TrainerChoice& choice : choices) {
    try {
      results.push_back(check_one(choice, seconds));
    } catch (const TrainingError& error) {
      results.push_back({choice, "", error.what()});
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
