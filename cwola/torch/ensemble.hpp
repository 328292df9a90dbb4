// Networks of one shape, stacked so that a layer of all of them is one batched matrix product.
// Single headers compile in half the time of <ATen/ATen.h>.
#pragma once

#include <ATen/TensorOperators.h>
#include <ATen/core/Tensor.h>
#include <ATen/ops/tensor.h>
#include <c10/core/Device.h>

#include "cwola/network.hpp"

namespace tidalbench::cwola {

/// Inputs are [network, sample, input], and logits, labels and shares [network, sample, 1]. Its networks are those
/// that `keep` has left. No method but `first_gradient` waits for the device.
class Ensemble {
 public:
  Ensemble(const std::vector<Weights>& networks, at::Device device, bool bf16);

  /// Dropout that takes no pass over memory of its own: ReLU clamps each unit to a ceiling, which is 0 or infinite.
  struct Dropout {
    /// [sample, unit] for each hidden layer, of the type `hidden_type`; or none.
    std::vector<at::Tensor> ceilings;
    /// 1 / (1 − the rate). It is applied to the weights of the next layer.
    double boost = 1;
  };
  [[nodiscard]] at::ScalarType hidden_type() const { return hidden_type_; }

  /// With a `dropout`, even an empty one, the pass is one of training, and is kept for `backward`.
  at::Tensor logits(const at::Tensor& inputs, const std::optional<Dropout>& dropout = {});
  /// Sets each network's gradient, from the derivatives of its loss with the last logits.
  void backward(at::Tensor errors);
  /// A step of Adam, as Keras takes it. `rates` is [network, 1], and one of 0 leaves a network and its moments alone.
  void update(const at::Tensor& rates);

  /// Remembers the weights of the networks at these places.
  void save(const at::Tensor& places);
  /// Goes on with the networks at these places alone.
  void keep(const at::Tensor& places);
  /// Brings back every network, with the weights that were last remembered. They can then only give logits.
  void restore();

  [[nodiscard]] Weights first_gradient() const;

 private:
  /// Each layer of [network, parameter] as [network, inputs + 1, outputs]. Each starts at a multiple of 32 bytes, as
  /// the fast kernels of cuBLAS want.
  [[nodiscard]] std::vector<at::Tensor> layers_of(const at::Tensor& flat) const;

  Weights shape_;
  at::ScalarType hidden_type_;
  /// [network, parameter]: Adam and `save` are then a few calls, whatever the depth. `saved_` has every network, and
  /// `numbers_` are the rows in it of those that are kept.
  at::Tensor parameters_, gradient_, momentum_, variance_, saved_, numbers_;
  std::vector<at::Tensor> layers_, layer_gradients_;
  /// Of the last pass: each layer's inputs, and its weights times the boost.
  std::vector<at::Tensor> inputs_, weights_;
  double boost_ = 1;
};

/// The cross-entropy of each sample.
[[nodiscard]] at::Tensor losses_of(const at::Tensor& logits, const at::Tensor& labels);

/// A copy of host values on a device.
template <class T>
[[nodiscard]] at::Tensor to_device(const std::vector<T>& values, at::Device device) {
  return at::tensor(at::ArrayRef<T>(values)).to(device);
}

}  // namespace tidalbench::cwola
