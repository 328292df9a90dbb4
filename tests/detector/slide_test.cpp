#include "detector/slide/slide.hpp"

#include <mutex>
#include <set>
#include <thread>

#include "tests/toy_sky.hpp"

namespace tidalbench::detector {
namespace {

/// Asks for more work than there are threads, as a GPU's trainer does.
class HungryTrainer final : public cwola::Trainer {
 public:
  [[nodiscard]] std::string name() const override { return "hungry"; }
  [[nodiscard]] std::vector<cwola::Fit> train(const cwola::Task& task) const override {
    return tests::toy_training().trainer.train(task);
  }
  [[nodiscard]] int streams_at_once(int threads) const override { return 2 * threads; }
};

TEST(Slide, GivesAGpuItsWindowsAtOnceAndFindsTheSame) {
  const tests::ToySky sky(300, 10000);
  const DetectSettings settings{.top = 100, .training = {.effort = 0.3}};
  const Prepared stars(sky.patch, settings, Axis::kMuLambda);
  const auto slide = [&](const cwola::Trainer& trainer) {
    std::mutex mutex;
    std::set<std::thread::id> threads;
    const auto found =
        slide_window({stars, settings, {}, {trainer, 1}}, [&](const Window& window, const Training& own) {
          Pass pass = run_pass(stars, window, settings.wide, settings, own);
          const std::scoped_lock lock(mutex);
          threads.insert(std::this_thread::get_id());
          return pass;
        });
    return std::pair(found.at(0).pass.selected_rows(), threads.size());
  };
  const auto [in_turn, one_thread] = slide(tests::toy_training().trainer);
  const auto [at_once, many_threads] = slide(HungryTrainer());
  EXPECT_GT(sky.purity(in_turn), 0.8);
  EXPECT_EQ(at_once, in_turn);
  EXPECT_EQ(one_thread, 1);
  EXPECT_GT(many_threads, 3);
}

}  // namespace
}  // namespace tidalbench::detector
