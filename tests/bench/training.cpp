// Training speed of each kernel and of libtorch, beside the processor's multiply-add peak.
#include <cmath>

#include "cwola/crossfit.hpp"
#include "cwola/fused/dispatch.hpp"
#include "cwola/hash.hpp"
#include "tests/bench/bench.hpp"

namespace {

using namespace tidalbench::cwola;

constexpr std::size_t kFeatures = 5;
constexpr std::size_t kWindowStars = kUsualSamples;

Samples noise(std::size_t count) {
  Samples samples{kFeatures};
  for (std::size_t i = 0; i < count * kFeatures; ++i) samples.values.push_back(draw_signed(1, i));
  for (std::size_t i = 0; i < count; ++i) samples.labels.push_back(draw(2, i) % 3 == 0 ? 1 : 0);
  samples.fine = {0, 1};
  return samples;
}

/// The multiplications and additions of the matrix products. Padding and all else count for nothing. Training takes
/// three products in each layer, but two in the first; scoring takes one.
double operations(const Recipe& recipe, double trained, double scored) {
  const double first = static_cast<double>(kFeatures + recipe.waves) * recipe.hidden.front();
  double later = recipe.hidden.back();
  for (std::size_t l = 1; l < recipe.hidden.size(); ++l) later += 1.0 * recipe.hidden[l - 1] * recipe.hidden[l];
  return trained * (4 * first + 6 * later) + scored * 2 * (first + later);
}

/// Five folds from start to scores, so set-up, shuffling and scoring are all in the time. Scoring counts as work.
void train(benchmark::State& state, const std::shared_ptr<Trainer>& trainer, const Recipe& recipe) {
  omp_set_num_threads(static_cast<int>(state.range(0)));
  const Samples samples = noise(kWindowStars);
  double seen = 0;
  while (state.KeepRunning())
    seen += static_cast<double>(out_of_fold_scores(samples, recipe, *trainer, 1).samples_seen);
  state.counters["samples"] = {seen, benchmark::Counter::kIsRate};
  const auto scored = static_cast<double>(state.iterations() * kWindowStars);
  state.counters["flops"] = {operations(recipe, seen, scored), benchmark::Counter::kIsRate};
}

void peak(benchmark::State& state, const fused::Kernel* kernel) {
  double operations = 0;
  while (state.KeepRunning()) {
#pragma omp parallel num_threads(state.range(0)) reduction(+ : operations)
    operations += kernel->spin(50'000'000);
  }
  state.counters["flops"] = {operations, benchmark::Counter::kIsRate};
}

/// `effort` shortens the run of a slow trainer.
void add_trainer(const TrainerChoice& choice, double effort) {
  try {
    const std::shared_ptr<Trainer> trainer = make_trainer(choice);
    add_benchmark("published/" + trainer->name(), train, trainer,
                  Recipe{.steps = static_cast<int>(std::ceil(24 * effort))});
    RecipeChoice fast{.effort = effort};
    add_benchmark("fast/" + trainer->name(), train, trainer, fast.recipe_for(kWindowStars));
  } catch (const TrainingError&) {  // not in this build, or not on this processor
  }
}

}  // namespace

void add_training_benchmarks() {
  for (const fused::Kernel* kernel : fused::usable_kernels())
    add_benchmark(std::string("peak/") + kernel->name, peak, kernel);
  add_trainer({.backend = Backend::kCpu, .precision = Precision::kBf16, .instructions = Instructions::kAvx512}, 1);
  add_trainer({.backend = Backend::kCpu, .precision = Precision::kFp32, .instructions = Instructions::kAvx512}, 1);
  add_trainer({.backend = Backend::kCpu, .precision = Precision::kFp32, .instructions = Instructions::kAvx2}, 1);
  add_trainer({.backend = Backend::kCpu, .precision = Precision::kFp32, .instructions = Instructions::kPortable}, 0.1);
  add_trainer({.backend = Backend::kTorch, .device = Device::kCpu}, 0.05);
}
