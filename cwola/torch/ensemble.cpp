#include "cwola/torch/ensemble.hpp"

#include <ATen/ops/arange.h>
#include <ATen/ops/baddbmm.h>
#include <ATen/ops/constant_pad_nd.h>
#include <ATen/ops/softplus.h>
#include <ATen/ops/threshold_backward.h>
#include <ATen/ops/zeros_like.h>

#include "cwola/adam.hpp"

namespace tidalbench::cwola {
namespace {

/// The fast kernels of cuBLAS take eight numbers at a time.
std::int64_t padded(std::int64_t count) { return (count + 7) / 8 * 8; }

}  // namespace

Ensemble::Ensemble(const std::vector<Weights>& networks, at::Device device, bool bf16)
    : shape_(networks.front()), hidden_type_(bf16 ? at::kBFloat16 : at::kFloat) {
  std::vector<float> values;
  for (const Weights& network : networks) {
    for (const DenseLayer& layer : network) {
      values.insert(values.end(), layer.values.begin(), layer.values.end());
      values.resize(values.size() - layer.values.size() + padded(std::ssize(layer.values)));
    }
  }
  saved_ = parameters_ = to_device(values, device).reshape({std::ssize(networks), -1});
  gradient_ = momentum_ = variance_ = at::zeros_like(parameters_);
  numbers_ = at::arange(std::ssize(networks), at::TensorOptions(at::kLong).device(device));
  keep(numbers_);  // which gives each its own copy
}

std::vector<at::Tensor> Ensemble::layers_of(const at::Tensor& flat) const {
  std::vector<at::Tensor> layers;
  for (std::int64_t first = 0; const DenseLayer& layer : shape_) {
    layers.push_back(flat.narrow(1, first, std::ssize(layer.values))
                         .view({flat.size(0), -1, static_cast<std::int64_t>(layer.outputs)}));
    first += padded(std::ssize(layer.values));
  }
  return layers;
}

/// The first layer stays in fp32, since bf16 would blur the features. So does the output unit, where it gives scores.
at::Tensor Ensemble::logits(const at::Tensor& inputs, const std::optional<Dropout>& dropout) {
  boost_ = dropout ? dropout->boost : 1;
  const bool drops = dropout && !dropout->ceilings.empty();
  inputs_ = {at::constant_pad_nd(inputs, {0, 1}, 1)};  // an input of 1 takes the bias
  weights_ = {at::Tensor()};
  at::Tensor x = inputs_[0].bmm(layers_[0]).to(hidden_type_);
  for (std::size_t l = 1; l < layers_.size(); ++l) {
    inputs_.push_back(drops ? x.clamp_(x.new_zeros({}), dropout->ceilings[l - 1]) : x.relu_());
    const at::ScalarType type = l + 1 == layers_.size() && !dropout ? at::kFloat : hidden_type_;
    const auto fan_in = static_cast<std::int64_t>(shape_[l].inputs);
    weights_.push_back((layers_[l].narrow(1, 0, fan_in) * boost_).to(type));
    x = at::baddbmm(layers_[l].narrow(1, fan_in, 1).to(type), x.to(type), weights_[l]);
  }
  return x.to(at::kFloat);
}

/// For a layer y = x W + b whose outputs have the errors δ:  ∂W = xᵀ δ,  ∂b = Σ δ,  and δ Wᵀ goes down where x > 0. A
/// dropped unit has put out 0, so that needs no mask.
void Ensemble::backward(at::Tensor errors) {
  errors = errors.to(hidden_type_);
  for (std::size_t l = layers_.size() - 1; l > 0; --l) {
    const auto fan_in = static_cast<std::int64_t>(shape_[l].inputs);
    layer_gradients_[l].narrow(1, 0, fan_in).copy_(inputs_[l].transpose(1, 2).bmm(errors)).mul_(boost_);
    layer_gradients_[l].narrow(1, fan_in, 1).copy_(errors.sum(1, true, at::kFloat));
    errors = at::threshold_backward(errors.bmm(weights_[l].to(hidden_type_).transpose(1, 2)), inputs_[l], 0);
  }
  const std::int64_t rows = inputs_[0].size(2);
  const at::Tensor inputs = at::constant_pad_nd(inputs_[0].to(hidden_type_), {0, padded(rows) - rows});
  layer_gradients_[0].copy_(inputs.transpose(1, 2).bmm(errors).narrow(1, 0, rows));
}

void Ensemble::update(const at::Tensor& rates) {
  const at::Tensor moves = rates.sign();
  momentum_.addcmul_(gradient_ - momentum_, moves, 1 - kAdamBeta1);
  variance_.addcmul_(gradient_.square().sub_(variance_), moves, 1 - kAdamBeta2);
  parameters_.addcdiv_(momentum_ * rates, variance_.sqrt().add_(kAdamEpsilon), -1);
}

void Ensemble::save(const at::Tensor& places) {
  saved_.index_copy_(0, numbers_.index_select(0, places), parameters_.index_select(0, places));
}

void Ensemble::keep(const at::Tensor& places) {
  for (at::Tensor* part : {&parameters_, &gradient_, &momentum_, &variance_, &numbers_})
    *part = part->index_select(0, places);
  layers_ = layers_of(parameters_);
  layer_gradients_ = layers_of(gradient_);
}

void Ensemble::restore() { layers_ = layers_of(saved_); }

Weights Ensemble::first_gradient() const {
  Weights gradient = shape_;
  for (std::size_t l = 0; l < gradient.size(); ++l) {
    const at::Tensor values = layer_gradients_[l][0].cpu().contiguous();
    std::copy_n(values.data_ptr<float>(), values.numel(), gradient[l].values.begin());
  }
  return gradient;
}

at::Tensor losses_of(const at::Tensor& logits, const at::Tensor& labels) {
  return at::softplus(logits) - labels * logits;
}

}  // namespace tidalbench::cwola
