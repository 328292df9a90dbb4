#include "cwola/torch/ensemble.hpp"

#include <ATen/core/grad_mode.h>
#include <ATen/ops/baddbmm.h>
#include <ATen/ops/empty.h>
#include <ATen/ops/softplus.h>
#include <ATen/ops/where.h>
#include <ATen/ops/zeros_like.h>

namespace tidalbench::cwola {

Ensemble::Ensemble(const std::vector<Weights>& networks, at::Device device, bool bf16)
    : shape_(networks.front()), bf16_(bf16) {
  std::vector<float> values;
  for (const Weights& network : networks) {
    for (const DenseLayer& layer : network) values.insert(values.end(), layer.values.begin(), layer.values.end());
  }
  parameters_ = to_device(values, device).reshape({std::ssize(networks), -1}).clone();
  momentum_ = at::zeros_like(parameters_);
  variance_ = at::zeros_like(parameters_);
  saved_ = parameters_.clone();
  parameters_.requires_grad_();
}

at::Tensor Ensemble::logits(const at::Tensor& inputs, double dropout, const at::Generator& random) const {
  std::vector<std::int64_t> sizes;
  for (const DenseLayer& layer : shape_) sizes.push_back(std::ssize(layer.values));
  const std::vector<at::Tensor> layers = parameters_.split_with_sizes(sizes, 1);
  at::Tensor x = inputs;
  for (std::size_t l = 0; l < layers.size(); ++l) {
    const bool last = l + 1 == layers.size();
    const at::ScalarType type = bf16_ && l > 0 && !last ? at::kBFloat16 : at::kFloat;
    const auto fan_in = static_cast<std::int64_t>(shape_[l].inputs);
    const at::Tensor layer = layers[l].to(type).reshape({x.size(0), fan_in + 1, -1});
    x = at::baddbmm(layer.narrow(1, fan_in, 1), x.to(type), layer.narrow(1, 0, fan_in));
    if (last) break;
    x = x.relu_();
    if (dropout > 0) x = x * at::empty(x.sizes(), x.options()).bernoulli_(1 - dropout, random).div_(1 - dropout);
  }
  return x.squeeze(2);
}

void Ensemble::accumulate(const at::Tensor& losses) {
  losses.sum().backward({}, false, false, at::TensorList(parameters_));
}

void Ensemble::update(double rate) {
  const at::NoGradGuard no_gradient;
  const at::Tensor& gradient = parameters_.grad();
  momentum_.mul_(kAdamBeta1).add_(gradient, 1 - kAdamBeta1);
  variance_.mul_(kAdamBeta2).addcmul_(gradient, gradient, 1 - kAdamBeta2);
  parameters_.addcdiv_(momentum_, variance_.sqrt().add_(kAdamEpsilon), -rate);
  gradient.zero_();
}

void Ensemble::save(const at::Tensor& chosen) { saved_ = at::where(chosen.unsqueeze(1), parameters_.detach(), saved_); }

void Ensemble::restore() { parameters_.detach().copy_(saved_); }

Weights Ensemble::first_gradient() const {
  const at::Tensor flat = parameters_.grad()[0].cpu().contiguous();
  const float* value = flat.data_ptr<float>();
  Weights gradient = shape_;
  for (DenseLayer& layer : gradient) {
    for (float& weight : layer.values) weight = *value++;
  }
  return gradient;
}

at::Tensor summed_losses(const at::Tensor& logits, const at::Tensor& labels, const at::Tensor& used) {
  return ((at::softplus(logits) - labels * logits) * used).sum(1);
}

}  // namespace tidalbench::cwola
