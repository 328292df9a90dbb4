#include "cwola/network.hpp"

#include <algorithm>
#include <cmath>

#include "cwola/dropout.hpp"
#include "cwola/hash.hpp"

namespace tidalbench::cwola {
namespace {

using Activation = std::vector<double>;

Activation affine(const DenseLayer& layer, const Activation& input) {
  Activation output(layer.outputs);
  for (std::size_t o = 0; o < layer.outputs; ++o) {
    output[o] = layer.at(layer.inputs, o);
    for (std::size_t i = 0; i < layer.inputs; ++i) output[o] += input[i] * layer.at(i, o);
  }
  return output;
}

}  // namespace

Weights initial_weights(std::size_t features, const Recipe& recipe, std::uint64_t key) {
  std::vector<std::size_t> widths(recipe.hidden.begin(), recipe.hidden.end());
  widths.push_back(1);
  key = draw(key, kForWeights);
  std::uint64_t counter = 0;
  Weights weights;
  for (const std::size_t outputs : widths) {
    const std::size_t inputs = weights.empty() ? features : weights.back().outputs;
    DenseLayer layer{inputs, outputs, std::vector<float>((inputs + 1) * outputs)};
    const float limit = std::sqrt(6.0F / static_cast<float>(inputs + outputs));
    for (std::size_t i = 0; i < inputs * outputs; ++i) layer.values[i] = limit * draw_signed(key, counter++);
    weights.push_back(std::move(layer));
  }
  return weights;
}

double log_loss(float score, std::uint8_t label) {
  return -std::log(std::max<double>(label != 0 ? score : 1 - score, 1e-7));
}

double sigmoid(double logit) { return 1 / (1 + std::exp(-logit)); }

double cross_entropy(double logit, bool label) {
  return std::max(label ? -logit : logit, 0.0) + std::log1p(std::exp(-std::abs(logit)));
}

LossGradient reference_gradient(const Weights& weights, const Samples& batch, float dropout,
                                std::uint32_t dropout_key) {
  LossGradient result{0, weights};
  for (DenseLayer& layer : result.gradient) std::ranges::fill(layer.values, 0);
  const double boost = 1 / (1 - static_cast<double>(dropout));
  const auto count = static_cast<double>(batch.size());
  for (std::size_t s = 0; s < batch.size(); ++s) {
    std::vector<Activation> inputs{Activation(batch.row(s), batch.row(s) + batch.features)};
    for (std::size_t l = 0; l + 1 < weights.size(); ++l) {
      Activation units = affine(weights[l], inputs.back());
      auto counter = dropout_layer_key(dropout_key, static_cast<int>(l)) + static_cast<std::uint32_t>(s * units.size());
      for (double& unit : units)
        unit = dropout_hash(counter++) < dropout_threshold(dropout) ? 0 : std::max(unit, 0.0) * boost;
      inputs.push_back(std::move(units));
    }
    const double logit = affine(weights.back(), inputs.back()).front();
    result.loss += cross_entropy(logit, batch.labels[s] != 0) / count;
    Activation delta{(sigmoid(logit) - batch.labels[s]) / count};
    for (std::size_t l = weights.size(); l-- > 0;) {
      const DenseLayer& layer = weights[l];
      Activation below(layer.inputs);
      for (std::size_t o = 0; o < layer.outputs; ++o) {
        result.gradient[l].at(layer.inputs, o) += static_cast<float>(delta[o]);
        for (std::size_t i = 0; i < layer.inputs; ++i) {
          result.gradient[l].at(i, o) += static_cast<float>(inputs[l][i] * delta[o]);
          if (inputs[l][i] > 0) below[i] += boost * layer.at(i, o) * delta[o];
        }
      }
      delta = std::move(below);
    }
  }
  return result;
}

}  // namespace tidalbench::cwola
