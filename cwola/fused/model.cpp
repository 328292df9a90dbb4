#include "cwola/fused/model.hpp"

#include <algorithm>
#include <array>
#include <memory>
#include <utility>

#include "cwola/adam.hpp"

namespace tidalbench::cwola::fused {
namespace {

int round_up(std::size_t count, int step) { return (static_cast<int>(count) + step - 1) / step * step; }

/// Rows that lie a large power of two apart would share a few sets of the cache.
std::ptrdiff_t stride_for(int columns) { return columns % 128 == 0 ? columns + kWidthStep : columns; }

}  // namespace

Model::Model(const Kernel& kernel, const Weights& weights, const Samples& samples, const Encoding& encoding)
    : kernel_(kernel),
      samples_(samples),
      encoder_{static_cast<int>(encoding.mean.size()), static_cast<int>(encoding.shift.size()),
               static_cast<int>(encoding.x), static_cast<int>(encoding.y)},
      widths_{encoding.inputs()} {
  for (const DenseLayer& layer : weights) widths_.push_back(layer.outputs);
  for (std::size_t l = 0; l + 1 < weights.size(); ++l) {
    layers_.push_back({round_up(widths_[l], l == 0 ? 2 : kWidthStep), round_up(widths_[l + 1], kWidthStep),
                       static_cast<int>(widths_[l + 1])});
  }
  memory_.resize(lay_out(nullptr) + kWidthStep);
  void* base = memory_.data();
  std::size_t room = memory_.size() * sizeof(float);
  lay_out(static_cast<float*>(std::align(kWidthStep * sizeof(float), 1, base, room)));
  for (std::size_t l = 0; l < weights.size(); ++l) {
    for (std::size_t i = 0; i <= weights[l].inputs; ++i) {
      for (std::size_t o = 0; o < weights[l].outputs; ++o) work_.weights[place_of(l, i, o)] = weights[l].at(i, o);
    }
  }
  kernel_.refresh(work_);
  work_.soon = soon_.data();

  constexpr float kWaveAtZero = 0.25F;
  std::fill_n(encoder_.shift, round_up(encoder_.waves, kWidthStep), kWaveAtZero);
  std::ranges::copy(encoding.mean, encoder_.mean);
  std::ranges::copy(encoding.factor, encoder_.factor);
  std::ranges::copy(encoding.along_x, encoder_.along_x);
  std::ranges::copy(encoding.along_y, encoder_.along_y);
  std::ranges::copy(encoding.shift, encoder_.shift);
  last_rows_ = samples.size() - std::min(samples.size(), kWidthStep / samples.features + 1);
  padded_.assign(samples.values.data() + last_rows_ * samples.features, samples.values.data() + samples.values.size());
  padded_.resize(padded_.size() + kWidthStep);
}

std::size_t Model::lay_out(float* base) {
  std::ptrdiff_t used = 0;
  const auto array = [&](std::ptrdiff_t count) {
    const std::ptrdiff_t start = std::exchange(used, used + round_up(count, kWidthStep));
    return base == nullptr ? nullptr : base + start;
  };
  const auto matrix = [&](int rows, int columns) {
    return Matrix{array(rows * stride_for(columns)), stride_for(columns)};
  };
  const auto parameters = [&](Matrix Layer::*part) {
    for (Layer& layer : layers_) layer.*part = matrix(layer.inputs + 1, layer.outputs);
    return array(layers_.back().outputs + 1);
  };
  work_.head = parameters(&Layer::weights);
  work_.parameters = used;
  work_.head_gradient = parameters(&Layer::gradient);
  work_.weights = layers_.front().weights.data;
  work_.gradient = layers_.front().gradient.data;
  for (float** copy : {&work_.momentum, &work_.variance, &saved_}) *copy = array(work_.parameters);
  int widest = 0;
  for (Layer& layer : layers_) {
    layer.activation = matrix(kTile, layer.outputs);
    layer.transposed = matrix(layer.outputs, layer.inputs);
    layer.paired = matrix(layer.inputs / 2, layer.outputs);
    layer.paired_transposed = matrix(layer.outputs / 2, layer.inputs);
    widest = std::max(widest, layer.outputs);
  }
  work_.input = matrix(kTile, layers_.front().inputs);
  array(kWidthStep);
  for (float** part : {&encoder_.mean, &encoder_.factor}) *part = array(encoder_.features + 1);
  for (float** part : {&encoder_.along_x, &encoder_.along_y, &encoder_.shift}) *part = array(encoder_.waves);
  work_.left = matrix(kTile, widest);
  work_.right = matrix(kTile, widest);
  work_.logits = array(kTile);
  work_.errors = array(kTile);
  work_.layers = layers_.data();
  work_.depth = static_cast<int>(layers_.size());
  return static_cast<std::size_t>(used);
}

std::ptrdiff_t Model::place_of(std::size_t layer, std::size_t input, std::size_t output) const {
  const bool bias = input == widths_[layer];
  const auto row = static_cast<std::ptrdiff_t>(input);
  if (layer == layers_.size()) return work_.head - work_.weights + (bias ? layers_.back().outputs : row);
  const Matrix& weights = layers_[layer].weights;
  return weights.data - work_.weights + (bias ? layers_[layer].inputs : row) * weights.stride +
         static_cast<std::ptrdiff_t>(output);
}

Weights Model::unpack(const float* parameters) const {
  Weights weights;
  for (std::size_t l = 0; l + 1 < widths_.size(); ++l) {
    DenseLayer layer{widths_[l], widths_[l + 1]};
    for (std::size_t i = 0; i <= layer.inputs; ++i) {
      for (std::size_t o = 0; o < layer.outputs; ++o) layer.values.push_back(parameters[place_of(l, i, o)]);
    }
    weights.push_back(std::move(layer));
  }
  return weights;
}

template <class Visit>
void Model::for_each_tile(RowList rows, RowList following, Dropout dropout, Visit visit) {
  constexpr std::size_t kReadAtOnce = 8;  // floats, by `encode` with AVX2
  std::array<const float*, kTile> samples{};
  for (std::size_t first = 0; first < rows.size(); first += kTile) {
    const auto tile_of = [](RowList all) { return all.first(std::min<std::size_t>(kTile, all.size())); };
    const RowList tile = tile_of(rows.subspan(first));
    for (std::size_t i = 0; const std::uint32_t row : tile)
      samples[i++] = row < last_rows_ ? samples_.row(row) : &padded_[(row - last_rows_) * samples_.features];
    const RowList rest = rows.subspan(first + tile.size());
    for (std::size_t i = 0; const std::uint32_t row : tile_of(rest.empty() ? following : rest)) {
      const float* values = samples_.row(std::min<std::size_t>(row, last_rows_));
      soon_[i++] = {values, row < last_rows_ ? values + kReadAtOnce - 1 : values, &samples_.labels[row]};
    }
    kernel_.encode(work_, encoder_, samples.data(), static_cast<int>(tile.size()));
    // The row after an odd count keeps earlier inputs, whose result is not used.
    const int even = round_up(tile.size(), 2);
    dropout.first_sample = static_cast<std::uint32_t>(first);
    kernel_.forward(work_, even, dropout);
    visit(tile, even);
  }
}

void Model::accumulate(RowList rows, float dropout, std::uint32_t dropout_key, RowList following) {
  const float share = 1 / static_cast<float>(rows.size());
  for_each_tile(rows, following, {dropout, dropout_key}, [&](RowList tile, int even) {
    for (std::size_t i = 0; i < tile.size(); ++i) work_.errors[i] = samples_.labels[tile[i]];
    kernel_.compare(work_, even, share);
    if (tile.size() % 2 == 1) work_.errors[even - 1] = 0;
    kernel_.backward(work_, even, dropout);
  });
}

void Model::update(double rate) {
  kernel_.update(work_, {static_cast<float>(rate), kAdamBeta1, kAdamBeta2, kAdamEpsilon});
  kernel_.refresh(work_);
}

double Model::loss(RowList rows) {
  double sum = 0;
  for_each_tile(rows, {}, {}, [&](RowList tile, int /*even*/) {
    for (std::size_t i = 0; i < tile.size(); ++i) sum += cross_entropy(work_.logits[i], samples_.labels[tile[i]] != 0);
  });
  return sum / static_cast<double>(rows.size());
}

std::vector<float> Model::scores(RowList rows) {
  std::vector<float> scores;
  scores.reserve(rows.size());
  for_each_tile(rows, {}, {}, [&](RowList tile, int /*even*/) {
    for (std::size_t i = 0; i < tile.size(); ++i) scores.push_back(static_cast<float>(sigmoid(work_.logits[i])));
  });
  return scores;
}

void Model::save() { std::copy_n(work_.weights, work_.parameters, saved_); }

void Model::restore() {
  std::copy_n(saved_, work_.parameters, work_.weights);
  kernel_.refresh(work_);
}

}  // namespace tidalbench::cwola::fused
