// Networks of one shape, stacked so that a layer of all of them is one batched matrix product.
// Single headers compile in half the time of <ATen/ATen.h>.
#pragma once

#include <ATen/TensorOperators.h>
#include <ATen/core/Tensor.h>
#include <ATen/ops/tensor.h>
#include <c10/core/Device.h>

#include "cwola/network.hpp"

namespace tidalbench::cwola {

/// Inputs are [network, sample, input], and logits, labels and shares [network, sample, 1]. No method but
/// `first_gradient` waits for the device.
class Ensemble {
 public:
  Ensemble(const std::vector<Weights>& networks, at::Device device, bool bf16);

  /// `masks` multiply the hidden layers' outputs, if there are any: dropout. The pass is kept for `backward`.
  at::Tensor logits(const at::Tensor& inputs, std::vector<at::Tensor> masks = {});
  /// Sets each network's gradient, from the derivatives of its loss with the last logits.
  void backward(at::Tensor errors);
  /// A step of Adam, as Keras takes it. `rates` is [network, 1], and one of 0 leaves a network and its moments alone.
  void update(const at::Tensor& rates);
  /// Remembers the weights of the networks that `chosen` marks; `restore` goes back to all that were remembered.
  void save(const at::Tensor& chosen);
  void restore() { parameters_.copy_(saved_); }

  [[nodiscard]] Weights first_gradient() const;

 private:
  /// [network, parameter]: Adam and `save` are then a few calls, whatever the depth.
  at::Tensor parameters_, gradient_, momentum_, variance_, saved_;
  /// Views of each layer in `parameters_`, as [network, inputs + 1, outputs].
  std::vector<at::Tensor> layers_;
  /// Of the last pass, in the types of its products: each layer's inputs and weights, and the masks.
  std::vector<at::Tensor> inputs_, weights_, masks_;
  Weights shape_;
  bool bf16_;
};

/// The cross-entropy of each sample.
[[nodiscard]] at::Tensor losses_of(const at::Tensor& logits, const at::Tensor& labels);

/// A copy of host values on a device.
template <class T>
[[nodiscard]] at::Tensor to_device(const std::vector<T>& values, at::Device device) {
  return at::tensor(at::ArrayRef<T>(values)).to(device);
}

}  // namespace tidalbench::cwola
