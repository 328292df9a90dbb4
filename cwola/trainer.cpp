#include "cwola/trainer.hpp"

#include <omp.h>

#include <algorithm>
#include <deque>
#include <mutex>
#include <utility>

#include "cwola/pool.hpp"

namespace tidalbench::cwola {

Split::Split(const Task& task, const Job& job) {
  std::size_t positives = 0;
  for (std::uint32_t row = 0; row < task.folds.size(); ++row) {
    const int fold = task.folds[row];
    if (fold != job.test_fold && task.samples.labels[row] == kUnlabelled) continue;
    auto& rows = fold == job.test_fold ? test : fold == job.validation_fold ? validation : training;
    rows.push_back(row);
    if (&rows == &training) positives += task.samples.labels[row];
  }
  encoding = Encoding(task.samples, training, task.recipe, job.key);
  const auto repeats =
      static_cast<std::size_t>(task.recipe.least_positive_share * static_cast<double>(training.size())) /
      std::max<std::size_t>(positives, 1);
  if (repeats < 2) return;
  std::vector<std::uint32_t> repeated;
  for (const std::uint32_t row : training)
    repeated.insert(repeated.end(), task.samples.labels[row] != 0 ? repeats : 1, row);
  training = std::move(repeated);
}

/// A step is about a hundred operations, each of which takes some 10 µs to launch. In that millisecond twenty cores
/// do about 1e9 floating-point operations in the fused trainer, so a GPU cannot win a step that has fewer. A
/// weight takes six of them for each sample.
bool suits_gpu(const Recipe& recipe) {
  constexpr double kLeastOperations = 1e9;
  double weights = 0;
  for (std::size_t l = 1; l < recipe.hidden.size(); ++l) weights += 1.0 * recipe.hidden[l - 1] * recipe.hidden[l];
  const double networks =
      recipe.folds * (recipe.stops_early() ? (recipe.folds - 1) * recipe.restarts : recipe.ensemble);
  return 6 * weights * recipe.batch * networks >= kLeastOperations;
}

namespace {

bool takes_gpu(const TrainerChoice& choice, const Recipe& recipe) {
  if (choice.classifier == Classifier::kTrees || choice.backend == Backend::kCpu || choice.device == Device::kCpu)
    return false;
  return choice.device == Device::kCuda ||
         ((choice.backend == Backend::kTorch || suits_gpu(recipe)) && cuda_available());
}

/// Narrow layers spend on rounding to bf16 nearly all the time that its products save.
Precision precision_on_cpu(Precision asked, const Recipe& recipe) {
  constexpr int kWidestInFp32 = 64;
  const bool narrow = std::ranges::all_of(recipe.hidden, [](int units) { return units <= kWidestInFp32; });
  return asked == Precision::kAuto && narrow ? Precision::kFp32 : asked;
}

}  // namespace

int streams_at_once(const TrainerChoice& choice, const Recipe& recipe) {
  constexpr int kStreamsForAGpu = 8;  // besides those whose mocks the threads are making
  return choice.streams.value_or(omp_get_max_threads() +
                                 (takes_gpu(choice, recipe) ? kStreamsForAGpu * cuda_devices() : 0));
}

std::unique_ptr<Trainer> make_trainer(const TrainerChoice& choice) {
  TrainerChoice usual = choice;
  if (!takes_gpu(choice, {})) usual.precision = precision_on_cpu(choice.precision, fast_recipe(kUsualSamples));
  return make_trainer(usual, {});
}

std::unique_ptr<Trainer> make_trainer(const TrainerChoice& choice, const Recipe& recipe) {
  const bool cuda_asked = choice.device == Device::kCuda;
  if (choice.classifier == Classifier::kTrees) {
    if (cuda_asked || choice.backend == Backend::kTorch)
      throw TrainingError("the trees run on the CPU, without libtorch");
    return make_tree_trainer();
  }
  if (choice.backend == Backend::kCpu && cuda_asked)
    throw TrainingError("the device cuda needs the backend torch, not cpu");
  if (choice.backend == Backend::kTorch || takes_gpu(choice, recipe))
    return make_torch_trainer(choice.device, choice.precision);
  return make_fused_trainer(choice.instructions, precision_on_cpu(choice.precision, recipe));
}

void run_in_slices(std::size_t jobs, const std::function<double(std::size_t)>& slice, const Progress& progress) {
  std::mutex mutex;
  std::deque<std::size_t> waiting;
  std::vector<double> shares(jobs);
  std::size_t started = 0;
  std::size_t finished = 0;
  double done = 0;
  std::exception_ptr failure;
#pragma omp parallel
  {
    // One thread has nobody to share with, and keeps a job in its cache to the end.
    const auto threads = static_cast<std::size_t>(omp_get_num_threads());
    const std::size_t in_flight = threads == 1 ? 1 : 2 * threads + 1;
    std::unique_lock lock(mutex);
    while (!failure) {
      while (started < jobs && started - finished < in_flight) waiting.push_back(started++);
      if (waiting.empty()) break;
      const std::size_t job = waiting.front();
      waiting.pop_front();
      try {
        lock.unlock();
        const double share = slice(job);
        lock.lock();
        done += share - std::exchange(shares[job], share);
        if (share < 1) {
          waiting.push_back(job);
        } else {
          ++finished;
        }
        progress(done / static_cast<double>(jobs));
      } catch (...) {
        if (!lock.owns_lock()) lock.lock();
        if (!failure) failure = std::current_exception();
      }
    }
  }
  if (failure) std::rethrow_exception(failure);
}

}  // namespace tidalbench::cwola
