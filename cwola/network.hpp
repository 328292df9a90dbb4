// A network's weights, and the plain forward and backward pass that the fast trainers are held to.
#pragma once

#include <cstdint>
#include <vector>

#include "cwola/recipe.hpp"
#include "cwola/samples.hpp"

namespace tidalbench::cwola {

struct DenseLayer {
  std::size_t inputs = 0;
  std::size_t outputs = 0;
  /// (inputs + 1) × outputs, row by row. The last row is the bias.
  std::vector<float> values;

  [[nodiscard]] float& at(std::size_t input, std::size_t output) { return values[input * outputs + output]; }
  [[nodiscard]] float at(std::size_t input, std::size_t output) const { return values[input * outputs + output]; }
};

/// The hidden layers, then the output unit.
using Weights = std::vector<DenseLayer>;

/// Glorot's uniform weights and zero biases, as in Keras.
[[nodiscard]] Weights initial_weights(std::size_t features, const Recipe& recipe, std::uint64_t key);

/// The mean binary cross-entropy of a batch, and its derivative with each weight.
struct LossGradient {
  double loss = 0;
  Weights gradient;
};

[[nodiscard]] double sigmoid(double logit);
/// The cross-entropy of one sample, from its probability of label 1. A certain mistake costs a finite amount.
[[nodiscard]] double log_loss(float score, std::uint8_t label);
[[nodiscard]] double cross_entropy(double logit, bool label);

/// One sample at a time, in double precision, on the samples as they are.
[[nodiscard]] LossGradient reference_gradient(const Weights& weights, const Samples& batch, float dropout = 0,
                                              std::uint32_t dropout_key = 0);

}  // namespace tidalbench::cwola
