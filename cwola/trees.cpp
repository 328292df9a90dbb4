// Gradient-boosted trees, by XGBoost.
#include "cwola/trainer.hpp"

#ifdef TIDALBENCH_WITH_XGBOOST
#include <xgboost/c_api.h>

#include <cmath>
#include <future>

#include "cwola/pool.hpp"

namespace tidalbench::cwola {
namespace {

using XgboostHandle = std::unique_ptr<void, int (*)(void*)>;

void check_xgboost(int status) {
  if (status != 0) throw std::runtime_error(std::string("XGBoost: ") + XGBGetLastError());
}

XgboostHandle matrix_of(const Samples& samples, std::span<const std::uint32_t> rows) {
  std::vector<float> values;
  std::vector<float> labels;
  for (const std::uint32_t row : rows) {
    values.insert(values.end(), samples.row(row), samples.row(row) + samples.features);
    labels.push_back(samples.labels[row]);
  }
  DMatrixHandle raw = nullptr;
  check_xgboost(XGDMatrixCreateFromMat_omp(values.data(), rows.size(), samples.features, NAN, &raw, 1));
  XgboostHandle matrix(raw, XGDMatrixFree);
  check_xgboost(XGDMatrixSetFloatInfo(raw, "label", labels.data(), labels.size()));
  return matrix;
}

std::vector<float> predict(BoosterHandle booster, const Samples& samples, std::span<const std::uint32_t> rows) {
  constexpr const char* kProbabilities =
      R"({"type": 0, "training": false, "iteration_begin": 0, "iteration_end": 0, "strict_shape": false})";
  const bst_ulong* shape = nullptr;
  bst_ulong dimensions = 0;
  const float* scores = nullptr;
  check_xgboost(XGBoosterPredictFromDMatrix(booster, matrix_of(samples, rows).get(), kProbabilities, &shape,
                                            &dimensions, &scores));
  return {scores, scores + shape[0]};
}

Fit boost_trees(const Task& task, const Job& job) {
  const Split split(task, job);
  const TreeRecipe& recipe = task.recipe.trees;
  const XgboostHandle training = matrix_of(task.samples, split.training);
  DMatrixHandle cached = training.get();
  BoosterHandle booster = nullptr;
  check_xgboost(XGBoosterCreate(&cached, 1, &booster));
  const XgboostHandle owner(booster, XGBoosterFree);
  const std::initializer_list<std::pair<const char*, std::string>> parameters{
      {"objective", "binary:logistic"},
      {"tree_method", "hist"},
      {"nthread", "1"},
      {"subsample", "0.7"},
      {"min_child_weight", "3"},
      {"max_depth", std::to_string(recipe.depth)},
      {"eta", std::to_string(recipe.learning_rate)},
      {"seed", std::to_string(job.key >> 33U)}};
  for (const auto& [name, value] : parameters) check_xgboost(XGBoosterSetParam(booster, name, value.c_str()));
  for (int round = 0; round < recipe.rounds; ++round) check_xgboost(XGBoosterUpdateOneIter(booster, round, cached));
  Fit fit{predict(booster, task.samples, split.test), 0,
          split.training.size() * static_cast<std::size_t>(recipe.rounds)};
  if (split.validation.empty()) return fit;
  const std::vector<float> scores = predict(booster, task.samples, split.validation);
  for (std::size_t i = 0; i < scores.size(); ++i) {
    fit.validation_loss +=
        log_loss(scores[i], task.samples.labels[split.validation[i]]) / static_cast<double>(scores.size());
  }
  return fit;
}

class TreeTrainer final : public Trainer {
 public:
  [[nodiscard]] std::string name() const override { return "xgboost"; }

  [[nodiscard]] std::vector<Fit> train(const Task& task) const override {
    std::vector<Fit> fits(task.jobs.size());
    const auto whole_job = [&](std::size_t job) {
      // On a thread of its own, since XGBoost 3 takes the caller's OpenMP number for that of one of its own threads.
      fits[job] = std::async(std::launch::async, [&] { return boost_trees(task, task.jobs[job]); }).get();
      return 1.0;
    };
    run_in_slices(fits.size(), whole_job, task.progress);
    return fits;
  }
};

}  // namespace

std::unique_ptr<Trainer> make_tree_trainer() { return std::make_unique<TreeTrainer>(); }

}  // namespace tidalbench::cwola
#else
std::unique_ptr<tidalbench::cwola::Trainer> tidalbench::cwola::make_tree_trainer() {
  throw TrainingError("this build has no trees; configure it with -DTIDALBENCH_XGBOOST=ON");
}
#endif
