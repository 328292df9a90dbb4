#include "cwola/trainer.hpp"

#include <algorithm>

namespace tidalbench::cwola {

Split::Split(const Task& task, const Job& job) {
  std::size_t positives = 0;
  for (std::uint32_t row = 0; row < task.folds.size(); ++row) {
    const int fold = task.folds[row];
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

std::unique_ptr<Trainer> make_trainer(const TrainerChoice& choice) {
  const bool cuda_asked = choice.device == Device::kCuda;
  if (choice.classifier == Classifier::kTrees) {
    if (cuda_asked || choice.backend == Backend::kTorch)
      throw TrainingError("the trees run on the CPU, without libtorch");
    return make_tree_trainer();
  }
  if (choice.backend == Backend::kCpu && cuda_asked)
    throw TrainingError("the device cuda needs the backend torch, not cpu");
  const bool cuda_found = choice.backend == Backend::kAuto && choice.device == Device::kAuto && cuda_available();
  if (choice.backend == Backend::kTorch || cuda_asked || cuda_found)
    return make_torch_trainer(choice.device, choice.precision);
  return make_fused_trainer(choice.instructions, choice.precision);
}

}  // namespace tidalbench::cwola
