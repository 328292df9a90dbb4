#include <algorithm>

#include "cwola/schedule.hpp"
#include "tests/cwola/toy.hpp"

namespace tidalbench::cwola {
namespace {

const Recipe kBudgeted{.hidden = {16, 16},
                       .dropout = 0.1,
                       .batch = 64,
                       .learning_rate = 1e-2,
                       .steps = 120,
                       .ensemble = 2,
                       .waves = 4,
                       .gaussianize = true,
                       .trees = {30, 3}};
const Recipe kStopping{.hidden = {16},
                       .batch = 100,
                       .learning_rate = 2e-2,
                       .folds = 3,
                       .epochs = 40,
                       .patience = 5,
                       .restarts = 2,
                       .trees = {30, 3}};

const std::map<std::string, TrainerChoice> kChoices{
    {"fused", {.backend = Backend::kCpu, .precision = Precision::kFp32}},
    {"fused_bf16", {.backend = Backend::kCpu, .precision = Precision::kBf16, .instructions = Instructions::kPortable}},
    {"torch", {.backend = Backend::kTorch, .device = Device::kCpu, .precision = Precision::kFp32}},
    {"torch_bf16", {.backend = Backend::kTorch, .device = Device::kCpu, .precision = Precision::kBf16}},
    {"cuda", {.backend = Backend::kTorch, .device = Device::kCuda, .precision = Precision::kFp32}},
    {"cuda_bf16", {.backend = Backend::kTorch, .device = Device::kCuda, .precision = Precision::kBf16}},
    {"trees", {.classifier = Classifier::kTrees}}};

class EachTrainer : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override {
    try {
      trainer = make_trainer(kChoices.at(GetParam()));
    } catch (const TrainingError& error) {
      ASSERT_EQ(std::string(error.what()).find("cannot be loaded"), std::string::npos) << error.what();
      GTEST_SKIP() << error.what();
    }
  }
  std::unique_ptr<Trainer> trainer;
};
class EachNetwork : public EachTrainer {};

std::string own_name(const testing::TestParamInfo<std::string>& info) { return info.param; }
INSTANTIATE_TEST_SUITE_P(Training, EachTrainer, testing::Values("fused", "fused_bf16", "torch", "cuda", "trees"),
                         own_name);
INSTANTIATE_TEST_SUITE_P(Training, EachNetwork,
                         testing::Values("fused", "fused_bf16", "torch", "torch_bf16", "cuda", "cuda_bf16"), own_name);

TEST_P(EachNetwork, HasTheGradientOfTheReferenceAndOfTheFusedTrainer) {
  const Samples batch = toy_samples(150);
  const Weights weights = toy_weights(5, {40, 24, 17});
  const LossGradient found = dynamic_cast<const NetworkTrainer&>(*trainer).gradient(weights, batch);
  const double tolerance = GetParam().ends_with("bf16") ? 0.06 : 2e-5;
  for (const LossGradient& expected :
       {reference_gradient(weights, batch),
        make_fused_trainer(Instructions::kAuto, Precision::kFp32)->gradient(weights, batch)}) {
    EXPECT_NEAR(found.loss, expected.loss, tolerance / 10);
    EXPECT_LT(relative_difference(found.gradient, expected.gradient), tolerance);
  }
}

TEST_P(EachNetwork, TrainsAsTheFusedTrainerDoesWithoutDropout) {
  // Both draw the same batches, so every step and the early stop must agree.
  Samples samples = toy_samples(301);
  samples.fine = {1, 2};
  const Recipe recipe{.hidden = {16, 16},
                      .dropout = 0,
                      .batch = 40,
                      .learning_rate = 1e-2,
                      .folds = 3,
                      .epochs = 60,
                      .patience = 4,
                      .restarts = 1,
                      .waves = 6};
  const Scores found = out_of_fold_scores(samples, recipe, *trainer, 5);
  const Scores expected =
      out_of_fold_scores(samples, recipe, *make_fused_trainer(Instructions::kAuto, Precision::kFp32), 5);
  const bool exact = !GetParam().ends_with("bf16");
  EXPECT_NEAR(found.loss, expected.loss, exact ? 1e-3 : 0.02);
  EXPECT_NEAR(found.samples_seen, expected.samples_seen, exact ? 0 : 4000);
  EXPECT_LT(found.samples_seen, 6 * 60 * 100);
}

TEST_P(EachTrainer, Learns) {
  Samples samples = toy_samples(1200);
  samples.fine = {1, 2};
  // The true rule gives 0.33 ± 0.02 on so few samples, and guessing gives 0.693.
  for (const Recipe& recipe : {kBudgeted, kStopping})
    EXPECT_NEAR(out_of_fold_scores(samples, recipe, *trainer, 1).loss, 0.35, 0.08);
}

TEST_P(EachTrainer, NeverScoresASampleThatItTrainedOrValidatedOn) {
  const Samples samples = toy_samples(300);
  for (const Recipe& recipe : {kBudgeted, kStopping}) {
    const Folds folds = stratified_folds(samples.labels, recipe.folds, 1);
    const Scores before = out_of_fold_scores(samples, folds, recipe, *trainer, 1);
    Samples flipped = samples;
    for (std::size_t row = 0; row < folds.size(); ++row) flipped.labels[row] ^= folds[row] == 1 ? 1U : 0U;
    const Scores after = out_of_fold_scores(flipped, folds, recipe, *trainer, 1);
    for (std::size_t row = 0; row < folds.size(); ++row)
      ASSERT_EQ(before.values[row] == after.values[row], folds[row] == 1) << row;
  }
}

TEST_P(EachTrainer, ScoresUnlabelledSamplesAndLearnsNothingFromThem) {
  Samples samples = toy_samples(600);
  Recipe recipe = kBudgeted;
  recipe.gaussianize = false;
  std::fill_n(samples.labels.begin(), 100, kUnlabelled);
  const Scores before = out_of_fold_scores(samples, recipe, *trainer, 1);
  for (std::size_t row = 0; row < 100; ++row) samples.values[row * 5] *= -1;
  const Scores after = out_of_fold_scores(samples, recipe, *trainer, 1);
  EXPECT_EQ(before.loss, after.loss);
  double gain = 0;
  for (std::size_t row = 0; row < 100; ++row)
    gain += (after.values[row] - before.values[row]) * std::copysign(0.01, samples.row(row)[0]);
  EXPECT_GT(gain, 0.4);
}

TEST_P(EachTrainer, StopsWhenItsProgressThrows) {
  const Progress interrupt = [](double /*done*/) { throw std::logic_error("stop"); };
  EXPECT_THROW(static_cast<void>(out_of_fold_scores(toy_samples(300), kBudgeted, *trainer, 1, interrupt)),
               std::logic_error);
}

TEST(Training, ScoresDoNotDependOnTheThreads) {
  const Samples samples = toy_samples(3000);
  Recipe sliced = kBudgeted;
  sliced.steps = 5000;  // long enough for a network to change threads
  const auto on = [&](int threads) {
    return tests::with_threads(
        threads, [&] { return out_of_fold_scores(samples, sliced, *make_trainer(kChoices.at("fused")), 1).values; });
  };
  const std::vector<float> alone = on(1);
  EXPECT_TRUE(alone == on(2));
  EXPECT_TRUE(alone == on(7));
}

/// Scores every sample with its job's validation loss, which is least for the second restart.
class RecordingTrainer final : public Trainer {
 public:
  [[nodiscard]] std::string name() const override { return "recording"; }
  [[nodiscard]] std::vector<Fit> train(const Task& task) const override {
    std::vector<Fit> fits;
    for (const Job& job : task.jobs) {
      const Split split(task, job);
      EXPECT_EQ(split.training.size(), 60);
      EXPECT_EQ(split.validation.size(), 20);
      const float loss = fits.size() % 3 == 1 ? 0.1F * static_cast<float>(job.validation_fold) : 0.9F;
      fits.push_back({std::vector(split.test.size(), loss), loss});
    }
    return fits;
  }
};

TEST(Training, ThePaperProfileIsAsPublished) {
  const Recipe paper = RecipeChoice{Profile::kPaper}.recipe_for(1000);
  EXPECT_EQ(paper.hidden, (std::vector{256, 256, 256}));
  EXPECT_EQ(std::tuple(paper.dropout, paper.batch, paper.epochs, paper.patience, paper.waves, paper.gaussianize),
            std::tuple(0.2, 10000, 100, 30, 0, false));
  const Samples samples = toy_samples(100);
  const Folds folds = stratified_folds(samples.labels, 5, 1);
  const Scores scores = out_of_fold_scores(samples, folds, paper, RecordingTrainer(), 1);
  EXPECT_EQ(scores.models, 60);
  for (std::size_t row = 0; row < 100; ++row) EXPECT_NEAR(scores.values[row], 0.1 * (10 - folds[row]) / 4, 1e-6);
}

TEST(Training, TheFastBudgetFollowsTheSamples) {
  EXPECT_GT(fast_recipe(500000).steps, 50 * fast_recipe(1500).steps);
  EXPECT_GT(fast_recipe(1500).ensemble, fast_recipe(500000).ensemble);
  EXPECT_EQ(RecipeChoice{.effort = 2}.recipe_for(1500).steps, 2 * fast_recipe(1500).steps);
}

TEST(Training, FoldsAreStratifiedAndScalingSeesTrainingRowsOnly) {
  Samples samples = toy_samples(103);
  const Folds folds = stratified_folds(samples.labels, 5, 1);
  std::array<int, 5> positives{};
  for (std::size_t row = 0; row < 103; ++row) {
    positives[folds[row]] += samples.labels[row];
    samples.values[row * 5] = folds[row] == 0 ? 1000 : 7;
  }
  EXPECT_LE(std::ranges::max(positives) - std::ranges::min(positives), 1);
  const Split split({samples, folds, kBudgeted}, {0});
  EXPECT_EQ(split.encoding.mean[0], 7);
  EXPECT_EQ(split.encoding.factor[0], 0);
}

TEST(Training, ThePapersCodeHasItsProfiles) {
  const Recipe mocks = RecipeChoice{Profile::kPaperMocks}.recipe_for(1000);
  const Recipe gd1 = RecipeChoice{Profile::kPaperGd1}.recipe_for(1000);
  EXPECT_EQ(std::tuple(mocks.hidden, mocks.patience, gd1.hidden, gd1.patience),
            std::tuple(std::vector(3, 200), 30, std::vector(3, 256), 20));
}

TEST(Training, OnAGpuSmallNetworksTakeTheKernelAndLargeOnesLibtorch) {
  for (const std::size_t samples : {1000, 10'000'000})
    EXPECT_EQ(gpu_backend({}, fast_recipe(samples)), GpuBackend::kKernel);
  for (const Profile profile : {Profile::kPaper, Profile::kPaperMocks})
    EXPECT_EQ(gpu_backend({}, RecipeChoice{profile}.recipe_for(1000)), GpuBackend::kTorch);
  const Recipe between = RecipeChoice{.hidden = {{48, 48}}}.recipe_for(kUsualSamples);
  EXPECT_EQ(gpu_backend({}, between), GpuBackend::kNone);
  EXPECT_EQ(gpu_backend({.device = Device::kCuda}, between), GpuBackend::kTorch);
  for (const TrainerChoice& choice :
       {TrainerChoice{Classifier::kTrees}, {.backend = Backend::kCpu}, {.device = Device::kCpu}})
    EXPECT_FALSE(would_use_gpu(choice, fast_recipe(1000)));
}

TEST(Training, WhatCannotRunIsRefused) {
  EXPECT_FAILS(TrainingError, make_trainer({.backend = Backend::kCpu, .device = Device::kCuda}), "cuda or torch");
  EXPECT_FAILS(TrainingError, make_trainer({.backend = Backend::kCuda, .device = Device::kCpu}), "the device cuda");
  EXPECT_FAILS(TrainingError, make_trainer({.backend = Backend::kCuda}, Recipe{}), "3 layers of 32 units");
  EXPECT_FAILS(TrainingError, out_of_fold_scores(toy_samples(6), kBudgeted, *make_trainer(), 1), "too few");
}

TEST(Training, AnOrderThatRunsAheadOfValidationCountsOnlyTheEpochsThatWereKept) {
  const Samples samples = toy_samples(300);
  const Folds folds = stratified_folds(samples.labels, 3, 1);
  const Recipe recipe{.batch = 40, .folds = 3, .patience = 1};
  Schedule schedule({samples, folds, recipe}, {0, 1});
  for (int epoch = 1; epoch <= 3; ++epoch) {
    EXPECT_EQ(schedule.steps_until(epoch), 3);
    while (schedule.steps_until(epoch) > 0) schedule.next();
  }
  EXPECT_TRUE(schedule.validate(0.5));
  EXPECT_FALSE(schedule.validate(0.6));
  EXPECT_TRUE(schedule.finished());
  EXPECT_EQ(schedule.fit.samples_seen, 200);
}

}  // namespace
}  // namespace tidalbench::cwola
