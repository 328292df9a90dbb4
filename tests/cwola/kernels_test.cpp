#include <fstream>
#include <numeric>

#include "cwola/adam.hpp"
#include "cwola/dropout.hpp"
#include "cwola/fused/dispatch.hpp"
#include "cwola/fused/model.hpp"
#include "tests/cwola/toy.hpp"

namespace tidalbench::cwola {
namespace {

std::vector<std::uint32_t> rows_of(const Samples& samples) {
  std::vector<std::uint32_t> rows(samples.size());
  std::iota(rows.begin(), rows.end(), 0U);
  return rows;
}

/// fp32 keeps 24 bits, less some for the sums. bf16 keeps 8, and a rounding can also switch a ReLU.
double tolerance_of(const fused::Kernel& kernel) { return std::string(kernel.name).ends_with("bf16") ? 0.06 : 2e-5; }

TEST(Kernels, TheReferenceMatchesFiniteDifferences) {
  const Samples batch = toy_samples(20);
  Weights weights = toy_weights(5, {7, 6});
  for (const float dropout : {0.0F, 0.3F}) {
    Weights numeric = weights;
    for (std::size_t l = 0; l < weights.size(); ++l) {
      for (std::size_t i = 0; i < weights[l].values.size(); ++i) {
        float& weight = weights[l].values[i];
        const float middle = weight;
        const double high = weight = middle + 1e-5F;
        const double above = reference_gradient(weights, batch, dropout, 9).loss;
        const double low = weight = middle - 1e-5F;
        numeric[l].values[i] =
            static_cast<float>((above - reference_gradient(weights, batch, dropout, 9).loss) / (high - low));
        weight = middle;
      }
    }
    EXPECT_LT(relative_difference(reference_gradient(weights, batch, dropout, 9).gradient, numeric), 1e-5);
  }
}

TEST(Kernels, EachMatchesTheReferenceAtAnyShape) {
  struct Shape {
    std::size_t samples, features;
    std::vector<int> hidden;
  };
  for (const Shape& shape : {Shape{1, 1, {1}},
                             {197, 5, {256, 256, 256}},
                             {100, 6, {33, 100, 7, 48}},
                             {194, 21, {32, 32, 32}},
                             {96, 3, {130}}}) {
    const Samples batch = toy_samples(shape.samples, shape.features);
    const Weights weights = toy_weights(shape.features, shape.hidden);
    for (const float dropout : {0.0F, 0.2F}) {
      const LossGradient expected = reference_gradient(weights, batch, dropout, 77);
      for (const fused::Kernel* kernel : fused::usable_kernels()) {
        SCOPED_TRACE(std::string(kernel->name) + ", first width " + std::to_string(shape.hidden[0]));
        fused::Model model(*kernel, weights, batch, Encoding(batch.features));
        model.accumulate(rows_of(batch), dropout, 77);
        EXPECT_LT(relative_difference(model.gradient(), expected.gradient), tolerance_of(*kernel));
        if (dropout > 0) continue;
        EXPECT_NEAR(model.loss(rows_of(batch)), expected.loss, tolerance_of(*kernel) / 10);
      }
    }
  }
}

TEST(Kernels, EachTakesAdamsSteps) {
  const Samples batch = toy_samples(50);
  const Recipe recipe;
  for (const fused::Kernel* kernel : fused::usable_kernels()) {
    Weights weights = toy_weights(5, {20, 18});
    fused::Model model(*kernel, weights, batch, Encoding(5));
    std::map<const float*, std::pair<double, double>> moments;
    for (int step = 1; step <= 5; ++step) {
      model.accumulate(rows_of(batch), 0, 0);
      const Weights gradient = model.gradient();
      ASSERT_LT(relative_difference(gradient, reference_gradient(weights, batch).gradient), tolerance_of(*kernel))
          << kernel->name;
      model.update(adam_rate(recipe.learning_rate, step - 1, recipe.steps));
      for (std::size_t l = 0; l < weights.size(); ++l) {
        for (std::size_t i = 0; i < weights[l].values.size(); ++i) {
          auto& [m, v] = moments[&weights[l].values[i]];
          const double g = gradient[l].values[i];
          m += 0.1 * (g - m);
          v += 0.001 * (g * g - v);
          weights[l].values[i] -=
              1e-3 * std::sqrt(1 - std::pow(0.999, step)) / (1 - std::pow(0.9, step)) * m / (std::sqrt(v) + 1e-7);
        }
      }
    }
    EXPECT_LT(relative_difference(model.weights(), weights), 2e-6) << kernel->name;
  }
}

TEST(Kernels, DropoutHasItsRateAndNoPattern) {
  constexpr std::uint32_t kCount = 200000;
  const auto dropped = [](std::uint32_t counter) { return dropout_hash(counter) < dropout_threshold(0.2F); };
  for (const std::uint32_t lag : {0, 1, 256}) {
    double both = 0;
    for (std::uint32_t i = 0; i < kCount; ++i) both += dropped(i) && dropped(i + lag) ? 1 : 0;
    EXPECT_NEAR(both / kCount, lag == 0 ? 0.2 : 0.04, 0.003);
  }
}

TEST(Kernels, NativeBf16IsThePortableOne) {
  const fused::Kernel& best = *fused::usable_kernels().front();
  if (std::string(best.name) != "avx512 bf16") GTEST_SKIP() << "this processor has no bf16 instructions";
  const Samples batch = toy_samples(200);
  const Weights weights = toy_weights(5, {64, 80});
  EXPECT_LT(relative_difference(
                make_fused_trainer(Instructions::kAvx512, Precision::kBf16)->gradient(weights, batch).gradient,
                make_fused_trainer(Instructions::kPortable, Precision::kBf16)->gradient(weights, batch).gradient),
            2e-3);
}

TEST(Kernels, TheProcessorAndTheWidthAloneChooseThePrecision) {
  const auto chosen = [](int units) { return make_trainer({.backend = Backend::kCpu}, {.hidden = {units}})->name(); };
  EXPECT_TRUE(chosen(64).ends_with("fp32"));
  std::ifstream cpuinfo("/proc/cpuinfo");
  const std::string processor(std::istreambuf_iterator<char>(cpuinfo), {});
  const auto has = [&](const char* word) { return processor.find(word) != std::string::npos; };
  EXPECT_EQ(chosen(256).ends_with("bf16"), has("AuthenticAMD") && has("avx512_bf16"));
}

}  // namespace
}  // namespace tidalbench::cwola
