// Many tasks in one stack, and the queue that makes the stacks.
#include <future>
#include <latch>

#include "cwola/stacked.hpp"
#include "cwola/torch/queue.hpp"
#include "tests/cwola/toy.hpp"

namespace tidalbench::cwola {
namespace {

Recipe small_recipe(int steps, double rate = 1e-2, double dropout = 0) {
  return {.hidden = {16, 16},
          .dropout = dropout,
          .batch = 50,
          .learning_rate = rate,
          .folds = 3,
          .epochs = 12,
          .patience = 2,
          .steps = steps,
          .waves = 4};
}

class EachDevice : public testing::TestWithParam<Device> {
 protected:
  void SetUp() override {
    try {
      owner = make_trainer({.backend = Backend::kTorch, .device = GetParam(), .precision = Precision::kFp32});
    } catch (const TrainingError& error) {
      GTEST_SKIP() << error.what();
    }
  }
  [[nodiscard]] const StackedTrainer& stacked() const { return dynamic_cast<const StackedTrainer&>(*owner); }

  std::unique_ptr<Trainer> owner;
};
INSTANTIATE_TEST_SUITE_P(Stack, EachDevice, testing::Values(Device::kCpu, Device::kCuda),
                         [](const auto& device) { return device.param == Device::kCpu ? "cpu" : "cuda"; });

/// The tasks differ in rows, steps and rate, so their epochs and their training end at different steps.
TEST_P(EachDevice, ANetworkLearnsInAStackWhatItDoesAloneAndWithoutDropoutWhatTheFusedTrainerDoes) {
  const std::unique_ptr<Trainer> fused = make_fused_trainer(Instructions::kAuto, Precision::kFp32);
  for (const auto& [steps, dropout] : {std::pair{20, 0.0}, {0, 0.0}, {20, 0.3}, {0, 0.3}}) {
    const OwnTask short_one(130, small_recipe(steps, 2e-2, dropout), 10);
    const OwnTask long_one(333, small_recipe(2 * steps, 5e-3, dropout), 20);
    ASSERT_TRUE(stackable(short_one.task, long_one.task));
    const std::vector<Fit> together = stacked().train_together(std::vector{short_one.task, long_one.task});
    for (std::size_t place = 0; const Task* task : {&short_one.task, &long_one.task}) {
      for (const Fit& alone : (dropout > 0 ? owner : fused)->train(*task)) {
        const Fit& found = together.at(place++);
        EXPECT_EQ(found.samples_seen, alone.samples_seen);
        EXPECT_NEAR(found.validation_loss, alone.validation_loss, 1e-3);
        ASSERT_EQ(found.scores.size(), alone.scores.size());
        for (std::size_t i = 0; i < alone.scores.size(); ++i) ASSERT_NEAR(found.scores[i], alone.scores[i], 2e-3);
      }
    }
  }
}

TEST_P(EachDevice, AStepTakesAsManyOperationsForAnyNumberOfStreams) {
  const auto operations = [&](int steps, std::size_t streams) {
    const OwnTask one(200, small_recipe(steps, 1e-2, 0.2), 1);
    return stacked().operations(std::vector(streams, one.task));
  };
  const std::size_t ten_steps = operations(15, 1) - operations(5, 1);
  EXPECT_GT(ten_steps, 10 * 20);
  EXPECT_EQ(operations(15, 40) - operations(5, 40), ten_steps);
}

/// Each fit tells its network's key, and the size of its stack.
std::vector<Fit> receipts(std::span<const Network> stack) {
  std::vector<Fit> fits;
  for (const Network& network : stack) fits.push_back({{}, static_cast<double>(stack.size()), network.job.key});
  return fits;
}

TEST(StackQueue, StacksWhatIsAlikeAndCameWhileTheDeviceWasBusy) {
  constexpr int kTasks = 5;
  std::latch busy(1), queued(kTasks);
  StackQueue queue(1, 1e9, [&](std::span<const Network> stack, int /*device*/, const Progress& /*progress*/) {
    if (stack[0].job.key == 0) busy.count_down();
    queued.wait();
    return receipts(stack);
  });
  const auto start = [&](int number, int steps) {
    return std::async(std::launch::async, [&queue, &queued, number, steps] {
      OwnTask own(100, small_recipe(steps), std::uint64_t{10} * number);
      own.task.progress = [&, first = true](double /*done*/) mutable {
        if (std::exchange(first, false)) queued.count_down();
      };
      return queue.train(own.task);
    });
  };
  std::vector<std::future<std::vector<Fit>>> fits;
  fits.push_back(start(0, 20));
  busy.wait();
  for (const int steps : {20, 30, 1000, 40}) fits.push_back(start(static_cast<int>(fits.size()), steps));
  for (std::size_t number = 0; const int stack_size : {3, 9, 9, 3, 9}) {
    const Fit last = fits[number].get().at(2);
    EXPECT_EQ(last.samples_seen, 10 * number++ + 2);
    EXPECT_EQ(last.validation_loss, stack_size);
  }
}

TEST(StackQueue, GivesEachDeviceAShare) {
  std::array<std::size_t, 3> shares{};
  std::latch all_busy(shares.size());
  StackQueue queue(shares.size(), 1e9, [&](std::span<const Network> stack, int device, const Progress& /*progress*/) {
    shares.at(device) += stack.size();
    all_busy.arrive_and_wait();
    return receipts(stack);
  });
  OwnTask own(100, small_recipe(20), 1);
  own.task.jobs.resize(60);
  EXPECT_EQ(queue.train(own.task).size(), 60);
  EXPECT_EQ(shares, (std::array<std::size_t, 3>{20, 20, 20}));
}

TEST(StackQueue, HalvesAStackUntilItFitsHoweverTheDeviceComplains) {
  OwnTask own(100, small_recipe(20), 1);
  own.task.jobs.resize(60);
  const auto on_device = [&](std::size_t room, const char* complaint) {
    return StackQueue(1, 1e9,
                      [=](std::span<const Network> stack, int /*device*/, const Progress& /*progress*/) {
                        if (stack.size() > room) throw std::runtime_error(complaint);
                        return receipts(stack);
                      })
        .train(own.task);
  };
  for (const char* complaint :
       {"CUDA out of memory. Tried to allocate", "CUDA error: CUBLAS_STATUS_ALLOC_FAILED when calling"}) {
    const std::vector<Fit> fits = on_device(20, complaint);
    EXPECT_EQ(std::pair(fits.at(2).samples_seen, fits.at(59).validation_loss), std::pair(std::uint64_t{3}, 15.0));
    EXPECT_FAILS(TrainingError, on_device(0, complaint), "out of memory even for one network");
  }
  EXPECT_FAILS(std::runtime_error, on_device(20, "an illegal instruction"), "illegal instruction");
}

TEST(StackQueue, StopsADeviceWhoseTasksHaveAllBeenStopped) {
  StackQueue queue(1, 1e9, [](std::span<const Network> stack, int /*device*/, const Progress& progress) {
    while (stack[0].job.key == 1) progress(0.5);
    return receipts(stack);
  });
  OwnTask endless(100, small_recipe(20), 1);
  endless.task.progress = [](double done) {
    if (done > 0) throw std::logic_error("stop");
  };
  EXPECT_FAILS(std::logic_error, queue.train(endless.task), "stop");
  EXPECT_EQ(queue.train(OwnTask(100, small_recipe(20), 2).task).size(), 3);
}

}  // namespace
}  // namespace tidalbench::cwola
