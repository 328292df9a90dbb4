#include "cwola/torch/ensemble.hpp"

#include <ATen/ops/baddbmm.h>
#include <ATen/ops/cat.h>
#include <ATen/ops/softplus.h>
#include <ATen/ops/threshold_backward.h>
#include <ATen/ops/where.h>
#include <ATen/ops/zeros_like.h>

namespace tidalbench::cwola {

Ensemble::Ensemble(const std::vector<Weights>& networks, at::Device device, bool bf16)
    : shape_(networks.front()), bf16_(bf16) {
  std::vector<float> values;
  for (const Weights& network : networks) {
    for (const DenseLayer& layer : network) values.insert(values.end(), layer.values.begin(), layer.values.end());
  }
  parameters_ = to_device(values, device).reshape({std::ssize(networks), -1});
  momentum_ = at::zeros_like(parameters_);
  variance_ = at::zeros_like(parameters_);
  saved_ = parameters_.clone();
  for (std::int64_t first = 0; const DenseLayer& layer : shape_) {
    const at::Tensor flat = parameters_.narrow(1, first, std::ssize(layer.values));
    layers_.push_back(flat.view({std::ssize(networks), -1, static_cast<std::int64_t>(layer.outputs)}));
    first += std::ssize(layer.values);
  }
}

at::Tensor Ensemble::logits(const at::Tensor& inputs, std::vector<at::Tensor> masks) {
  masks_ = std::move(masks);
  inputs_.clear();
  weights_.clear();
  at::Tensor x = inputs;
  for (std::size_t l = 0; l < layers_.size(); ++l) {
    const bool last = l + 1 == layers_.size();
    const at::ScalarType type = bf16_ && l > 0 && !last ? at::kBFloat16 : at::kFloat;
    const at::Tensor layer = layers_[l].to(type);
    const auto fan_in = static_cast<std::int64_t>(shape_[l].inputs);
    inputs_.push_back(x.to(type));
    weights_.push_back(layer.narrow(1, 0, fan_in));
    x = at::baddbmm(layer.narrow(1, fan_in, 1), inputs_[l], weights_[l]);
    if (!last) x.relu_();
    if (!last && !masks_.empty()) x.mul_(masks_[l]);
  }
  return x;
}

/// For a layer y = x W + b whose outputs have the errors δ:  ∂W = xᵀ δ,  ∂b = Σ δ,  and δ Wᵀ goes down where x > 0.
void Ensemble::backward(at::Tensor errors) {
  std::vector<at::Tensor> parts(2 * layers_.size());
  for (std::size_t l = layers_.size(); l-- > 0;) {
    errors = errors.to(weights_[l].scalar_type());
    parts[2 * l] = inputs_[l].transpose(1, 2).bmm(errors).flatten(1).to(at::kFloat);
    parts[2 * l + 1] = errors.sum(1, false, at::kFloat);
    if (l == 0) break;
    errors = at::threshold_backward(errors.bmm(weights_[l].transpose(1, 2)), inputs_[l], 0);
    if (!masks_.empty()) errors.mul_(masks_[l - 1]);
  }
  gradient_ = at::cat(parts, 1);
}

void Ensemble::update(const at::Tensor& rates) {
  const at::Tensor moves = rates.sign();
  momentum_.addcmul_(gradient_ - momentum_, moves, 1 - kAdamBeta1);
  variance_.addcmul_(gradient_.square().sub_(variance_), moves, 1 - kAdamBeta2);
  parameters_.addcdiv_(momentum_ * rates, variance_.sqrt().add_(kAdamEpsilon), -1);
}

void Ensemble::save(const at::Tensor& chosen) { saved_ = at::where(chosen.unsqueeze(1), parameters_, saved_); }

Weights Ensemble::first_gradient() const {
  const at::Tensor flat = gradient_[0].cpu().contiguous();
  const float* value = flat.data_ptr<float>();
  Weights gradient = shape_;
  for (DenseLayer& layer : gradient) {
    for (float& weight : layer.values) weight = *value++;
  }
  return gradient;
}

at::Tensor losses_of(const at::Tensor& logits, const at::Tensor& labels) {
  return at::softplus(logits) - labels * logits;
}

}  // namespace tidalbench::cwola
