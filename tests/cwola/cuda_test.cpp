// The CUDA kernel, on this machine's GPU or else on the stand-in, which runs its source on the CPU.
#include <dlfcn.h>

#include <future>
#include <set>

#include "cwola/cuda/layout.hpp"
#include "cwola/gpu.hpp"
#include "tests/cwola/toy.hpp"

namespace tidalbench::cwola {
namespace {

class CudaKernel : public testing::Test {
 protected:
  void SetUp() override {
    // Once it is loaded, it answers to the driver's name.
    if (!std::filesystem::exists("/dev/nvidiactl") || !has_kernel()) dlopen(TIDALBENCH_STAND_IN, RTLD_NOW);
    GpuTrainer found = kernel_on_gpus();
    ASSERT_TRUE(found.trainer) << testing::PrintToString(found.complaints);
    kernel = std::move(found.trainer);
  }

  std::unique_ptr<NetworkTrainer> kernel;
};

TEST_F(CudaKernel, HasTheReferenceGradientForEveryShape) {
  for (const auto& [count, features, hidden] : std::vector<std::tuple<int, int, std::vector<int>>>{
           {192, 21, {32, 32, 32}}, {1, 1, {1}}, {65, 32, {5, 32}}, {257, 3, {17, 3, 30}}}) {
    const Samples batch = toy_samples(count, features);
    const Weights weights = toy_weights(features, hidden);
    const LossGradient found = kernel->gradient(weights, batch), expected = reference_gradient(weights, batch);
    EXPECT_NEAR(found.loss, expected.loss, 2e-6);
    EXPECT_LT(relative_difference(found.gradient, expected.gradient), 2e-5) << count;
  }
}

/// Where a batch holds every row their order cannot matter, so the encoding, each step of Adam, its rate, and the
/// state that passes from one launch to the next must all agree.
TEST_F(CudaKernel, TrainsOnWholeBatchesAsTheFusedTrainerDoes) {
  const OwnTask own(
      700, {.hidden = {24, 32, 9}, .dropout = 0, .learning_rate = 3e-4, .folds = 2, .steps = 140, .waves = 16}, 1);
  const std::vector<Fit> found = kernel->train(own.task);
  const std::vector<Fit> expected = make_fused_trainer(Instructions::kAuto, Precision::kFp32)->train(own.task);
  for (std::size_t job = 0; job < expected.size(); ++job) {
    EXPECT_EQ(found[job].samples_seen, expected[job].samples_seen);
    ASSERT_EQ(found[job].scores.size(), expected[job].scores.size());
    for (std::size_t i = 0; i < found[job].scores.size(); ++i)
      ASSERT_NEAR(found[job].scores[i], expected[job].scores[i], 2e-3);
  }
}

const Recipe kSmall{.hidden = {16, 16}, .dropout = 0.1, .batch = 64, .learning_rate = 1e-2, .steps = 120, .waves = 4};

TEST_F(CudaKernel, LearnsAndNeverFromTheFoldThatItScores) {
  OwnTask own(1200, kSmall, 1);
  const Scores before = out_of_fold_scores(own.samples, own.folds, kSmall, *kernel, 1);
  EXPECT_NEAR(before.loss, 0.35, 0.08);
  for (std::size_t row = 0; row < own.folds.size(); ++row) own.samples.labels[row] ^= own.folds[row] == 1 ? 1U : 0U;
  const Scores after = out_of_fold_scores(own.samples, own.folds, kSmall, *kernel, 1);
  for (std::size_t row = 0; row < own.folds.size(); ++row)
    ASSERT_EQ(before.values[row] == after.values[row], own.folds[row] == 1) << row;
}

TEST_F(CudaKernel, ScoresMoreRowsThanOneLaunchTakes) {
  const OwnTask own(210'000, {.hidden = {8}, .dropout = 0, .batch = 64, .learning_rate = 0, .folds = 2, .steps = 1}, 1);
  const std::vector<float> found = kernel->train(own.task)[1].scores;
  const auto expected = make_fused_trainer(Instructions::kAuto, Precision::kFp32)->train(own.task)[1].scores;
  ASSERT_EQ(found.size(), 105'000);
  for (std::size_t i = 0; i < found.size(); ++i) ASSERT_NEAR(found[i], expected[i], 1e-5);
}

TEST_F(CudaKernel, GivesATaskTheSameScoresBesideOthersOfWhichOneIsStopped) {
  const OwnTask own(300, kSmall, 1);
  const std::vector<Fit> alone = kernel->train(own.task);
  OwnTask endless(200, {.hidden = {4}, .batch = 8, .folds = 2, .steps = 2'000'000'000}, 2);
  std::atomic<bool> stop = false;
  endless.task.progress = [&](double /*done*/) {
    if (stop) throw std::logic_error("stop");
  };
  auto neighbour = std::async(std::launch::async, [&] { return kernel->train(endless.task); });
  const std::vector<Fit> beside = kernel->train(own.task);
  stop = true;
  EXPECT_FAILS(std::logic_error, neighbour.get(), "stop");
  for (std::size_t job = 0; job < alone.size(); ++job) EXPECT_EQ(beside[job].scores, alone[job].scores);
}

TEST_F(CudaKernel, RefusesTooManyInputs) {
  EXPECT_FAILS(GpuError, out_of_fold_scores(toy_samples(100, 33), kSmall, *kernel, 1), "32 features");
}

TEST(CudaOrder, IsAPermutationWhoseBatchesAreFairSamples) {
  for (const std::uint32_t count : {1, 2, 3, 64, 65, 1000, 70'001}) {
    std::set<std::uint32_t> taken;
    for (std::uint32_t place = 0; place < count; ++place) taken.insert(cuda::Permutation(count)(place, count));
    EXPECT_EQ(std::pair(taken.size(), *taken.rbegin()), std::pair(std::size_t{count}, count - 1));
  }
  // The mean place in a batch of 192, in units of its standard error, must scatter as for independent draws.
  constexpr std::uint32_t kCount = 400'000, kBatch = 192, kEpochs = 400;
  double squares = 0;
  for (std::uint32_t epoch = 0; epoch < kEpochs; ++epoch) {
    double sum = 0;
    for (std::uint32_t i = 0; i < kBatch; ++i)
      sum += cuda::Permutation(kCount)(i, cuda::order_key(7, epoch)) / (kCount - 1.0) - 0.5;
    squares += sum * sum * 12 / kBatch;
  }
  EXPECT_NEAR(squares / kEpochs, 1, 0.25);
}

}  // namespace
}  // namespace tidalbench::cwola
