// One network in the kernels' layout. It allocates once, when it is made.
#pragma once

#include <array>

#include "cwola/encoding.hpp"
#include "cwola/fused/kernel.hpp"
#include "cwola/network.hpp"

namespace tidalbench::cwola::fused {

class Model {
 public:
  using RowList = std::span<const std::uint32_t>;

  /// `samples` must outlive this.
  Model(const Kernel& kernel, const Weights& weights, const Samples& samples, const Encoding& encoding);
  Model(const Model&) = delete;
  Model& operator=(const Model&) = delete;

  /// Adds the gradient of the rows' mean loss. The first of the `following` rows are fetched meanwhile.
  void accumulate(RowList rows, float dropout, std::uint32_t dropout_key, RowList following = {});
  /// A step of Adam along the accumulated gradient.
  void update(double rate);

  [[nodiscard]] double loss(RowList rows);
  [[nodiscard]] std::vector<float> scores(RowList rows);

  /// Remembers the weights, and goes back to them.
  void save();
  void restore();

  [[nodiscard]] Weights weights() const { return unpack(work_.weights); }
  [[nodiscard]] Weights gradient() const { return unpack(work_.gradient); }

 private:
  /// Lays the workspace out from `base`, and returns how many floats it takes.
  std::size_t lay_out(float* base);
  /// Where a weight lies in the array of all parameters.
  [[nodiscard]] std::ptrdiff_t place_of(std::size_t layer, std::size_t input, std::size_t output) const;
  [[nodiscard]] Weights unpack(const float* parameters) const;
  /// Runs each tile forward, then calls visit(its rows, their count made even).
  template <class Visit>
  void for_each_tile(RowList rows, RowList following, Dropout dropout, Visit visit);

  const Kernel& kernel_;
  const Samples& samples_;
  Encoder encoder_;
  /// A copy of the samples from this row on, with room after it for the kernel to read.
  std::size_t last_rows_;
  std::vector<float> padded_;
  std::array<Wanted, kTile> soon_{};
  /// The true widths: the features, the hidden layers, and 1.
  std::vector<std::size_t> widths_;
  std::vector<Layer> layers_;
  std::vector<float> memory_;
  Workspace work_;
  float* saved_ = nullptr;
};

}  // namespace tidalbench::cwola::fused
