// The forward pass, the backward pass and Adam, written once for every instruction set.
//
// Bias, ReLU, dropout and their derivatives are applied to the sums while those are still in registers. A unit that
// is dropped puts out zero, so the backward pass needs no mask: it tests the activation, as it does for ReLU.
#pragma once

#include "cwola/dropout.hpp"
#include "cwola/fused/product.hpp"

namespace tidalbench::cwola::fused {

template <class Isa>
struct Passes : Vectors<Isa> {
  using V = Vectors<Isa>;
  using typename V::Floats;
  using typename V::Product;
  using typename V::Words;
  using V::at;
  using V::kLanes;
  using V::load;
  using V::store;

  /// Adding it to a float drops the fraction, and leaves the whole number in the lowest bits.
  static constexpr float kRounder = 0x1.8p23F;

  /// `Encoding::apply`. What a vector spills past a row, the next row overwrites.
  static void encode(const Workspace& w, const Encoder& encoder, const float* const* samples, int count) {
    const Encoder e = encoder;
    const Matrix input = w.input;
    for (int row = 0; row < count; ++row) {
      const float* values = samples[row];
      for (int f = 0; f <= e.features; f += kLanes) {
        const Floats factor = load(e.factor + f);
        store(at(input, row, f), factor != 0 ? (load(values + f) - load(e.mean + f)) * factor : Floats{});
      }
      if (e.waves == 0) continue;
      const float u = (values[e.x] - e.mean[e.x]) * e.factor[e.x];
      const float v = (values[e.y] - e.mean[e.y]) * e.factor[e.y];
      for (int i = 0; i < e.waves; i += kLanes) {
        const Floats phase = load(e.along_x + i) * u + load(e.along_y + i) * v + load(e.shift + i);
        const Words away = __builtin_bit_cast(Words, phase - ((phase + kRounder) - kRounder)) & 0x7fffffffU;
        store(at(input, row, e.features + i), 4 * __builtin_bit_cast(Floats, away) - 1);
      }
      *at(input, row, e.features + e.waves) = 0;
    }
  }

  /// The derivative is 1 / (1 + exp(−z)) − label. With −z = n ln 2 + r, exp r is its Taylor series, good to 2e-7.
  static void compare(const Workspace& w, int rows, float share) {
    constexpr float kLn2 = 0.69314718F, kLargest = 80;
    for (int row = 0; row < rows; row += kLanes) {
      Floats x = -load(w.logits + row);
      x = x > kLargest ? kLargest + Floats{} : x;
      x = x < -kLargest ? -kLargest + Floats{} : x;
      const Floats rounded = x * (1 / kLn2) + kRounder;
      const Floats r = x - (rounded - kRounder) * kLn2;
      Floats series = 1 + Floats{};
#pragma GCC unroll 6
      for (int power = 6; power > 0; --power) series = 1 + series * (r * (1 / static_cast<float>(power)));
      const Floats scale = __builtin_bit_cast(Floats, (__builtin_bit_cast(Words, rounded) + 127U) << 23U);
      store(w.errors + row, share * (1 / (1 + series * scale) - load(w.errors + row)));
    }
  }

  /// (rows × depth of `from`) × `weights`. For bf16, `weights` is paired already.
  template <bool Paired>
  static Product times_weights(const Workspace& w, Matrix from, int rows, int depth, Matrix weights, int columns) {
    if constexpr (Paired) {
      V::pair_columns(from, rows, depth, w.left);
      return {w.left.data, w.left.stride, 1, weights, rows, columns, depth / 2};
    } else {
      return {from.data, from.stride, 1, weights, rows, columns, depth};
    }
  }

  [[gnu::always_inline]] static void fetch(const Wanted* samples, std::size_t count) {
    constexpr int kIntoLevelTwo = 2;
#pragma GCC unroll 8
    for (std::size_t i = 0; i < count; ++i) {
      __builtin_prefetch(samples[i].first_feature, 0, kIntoLevelTwo);
      __builtin_prefetch(samples[i].last_feature, 0, kIntoLevelTwo);
      __builtin_prefetch(samples[i].label, 0, kIntoLevelTwo);
    }
  }

  template <bool Paired, bool Dropping>
  [[gnu::noinline]] static void forward_layer(const Workspace& w, int l, int rows, const Dropout& dropout) {
    const Layer layer = w.layers[l];
    const Product product = times_weights<Paired>(w, l == 0 ? w.input : w.layers[l - 1].activation, rows, layer.inputs,
                                                  Paired ? layer.paired : layer.weights, layer.outputs);
    const auto units = static_cast<std::uint32_t>(layer.units);
    const std::uint32_t threshold = dropout_threshold(dropout.rate);
    const float boost = 1 / (1 - dropout.rate);
    Words first{};
    for (int i = 0; i < kLanes; ++i) first[i] = dropout_layer_key(dropout.key, l) + dropout.first_sample * units + i;
    V::template multiply<Paired>(
        product, [&](int row, int column, auto& sums) __attribute__((always_inline)) {
          const Floats bias = load(at(layer.weights, layer.inputs, column));
          if (column == 0 && l == w.depth - 1) fetch(w.soon + row, sizeof sums / sizeof bias);
          Words counter = first + (static_cast<std::uint32_t>(row) * units + static_cast<std::uint32_t>(column));
#pragma GCC unroll 8
          for (Floats unit : sums) {
            unit += bias;
            unit = unit > 0 ? unit : Floats{};
            if constexpr (Dropping) unit = dropout_hash(counter) >= threshold ? unit * boost : Floats{};
            counter += units;
            store(at(layer.activation, row++, column), unit);
          }
        });
  }

  template <bool Dropping>
  static void forward_layers(const Workspace& w, int rows, const Dropout& dropout) {
    // The first layer stays in fp32: bf16 would blur the features themselves.
    forward_layer<false, Dropping>(w, 0, rows, dropout);
    for (int l = 1; l < w.depth; ++l) forward_layer<Isa::kBf16, Dropping>(w, l, rows, dropout);
  }

  static void forward(const Workspace& w, int rows, const Dropout& dropout) {
    (dropout.rate > 0 ? forward_layers<true> : forward_layers<false>)(w, rows, dropout);
    const Layer last = w.layers[w.depth - 1];
    for (int row = 0; row < rows; ++row) {
      Floats sum{};
      for (int c = 0; c < last.outputs; c += kLanes) sum += load(at(last.activation, row, c)) * load(w.head + c);
      w.logits[row] = Isa::total(sum) + w.head[last.outputs];
    }
  }

  /// The output unit's gradient; the last layer's activation becomes its delta.
  static void backward_head(const Workspace& w, int rows, float boost) {
    const Layer last = w.layers[w.depth - 1];
    const float* errors = w.errors;
    for (int c = 0; c < last.outputs; c += kLanes) {
      const Floats weight = load(w.head + c) * boost;
      Floats weight_sum{};
      Floats bias_sum{};
      for (int row = 0; row < rows; row += 2) {
        const Floats even = load(at(last.activation, row, c));
        const Floats odd = load(at(last.activation, row + 1, c));
        const Floats even_delta = even > 0 ? weight * errors[row] : Floats{};
        const Floats odd_delta = odd > 0 ? weight * errors[row + 1] : Floats{};
        weight_sum += even * errors[row] + odd * errors[row + 1];
        bias_sum += even_delta + odd_delta;
        store(at(last.activation, row, c), even_delta);
        store(at(last.activation, row + 1, c), odd_delta);
      }
      store(w.head_gradient + c, load(w.head_gradient + c) + weight_sum);
      store(at(last.gradient, last.inputs, c), load(at(last.gradient, last.inputs, c)) + bias_sum);
    }
    float total = 0;
    for (int row = 0; row < rows; ++row) total += errors[row];
    w.head_gradient[last.outputs] += total;
  }

  /// gradient += inputᵀ × delta.
  template <bool Paired>
  [[gnu::noinline]] static void weight_gradient(const Workspace& w, const Layer layer, const Matrix input, int rows) {
    Product product{input.data, 1, input.stride, layer.activation, layer.inputs, layer.outputs, rows};
    if constexpr (Paired) {
      V::pair_rows(input, rows, layer.inputs, w.left);
      V::pair_rows(layer.activation, rows, layer.outputs, w.right);
      product = {w.left.data, 1, w.left.stride, w.right, layer.inputs, layer.outputs, rows / 2};
    }
    V::template multiply<Paired>(
        product, [&](int row, int column, auto& sums) __attribute__((always_inline)) {
#pragma GCC unroll 8
          for (const Floats sum : sums) {
            float* cell = at(layer.gradient, row++, column);
            __builtin_prefetch(cell + V::kRows * layer.gradient.stride, 1, 2);  // the next block's
            store(cell, load(cell) + sum);
          }
        });
  }

  /// The activation of the layer below becomes delta × weightsᵀ where it was positive, which also gives its bias.
  [[gnu::noinline]] static void pass_down(const Workspace& w, const Layer layer, const Layer below, int rows,
                                          float boost) {
    const Product product =
        times_weights<Isa::kBf16>(w, layer.activation, rows, layer.outputs,
                                  Isa::kBf16 ? layer.paired_transposed : layer.transposed, layer.inputs);
    V::template multiply<Isa::kBf16>(
        product, [&](int row, int column, auto& sums) __attribute__((always_inline)) {
          float* bias = at(below.gradient, below.inputs, column);
          Floats total = load(bias);
#pragma GCC unroll 8
          for (const Floats sum : sums) {
            float* cell = at(below.activation, row++, column);
            const Floats delta = load(cell) > 0 ? sum * boost : Floats{};
            store(cell, delta);
            total += delta;
          }
          store(bias, total);
        });
  }

  static void backward(const Workspace& w, int rows, float dropout_rate) {
    const float boost = 1 / (1 - dropout_rate);
    backward_head(w, rows, boost);
    for (int l = w.depth - 1; l > 0; --l) {
      weight_gradient<Isa::kBf16>(w, w.layers[l], w.layers[l - 1].activation, rows);
      pass_down(w, w.layers[l], w.layers[l - 1], rows, boost);
    }
    weight_gradient<false>(w, w.layers[0], w.input, rows);
  }

  static void update(const Workspace& workspace, const Adam& constants) {
    const Workspace w = workspace;  // copies, which no store can alias
    const Adam adam = constants;
    for (std::ptrdiff_t i = 0; i < w.parameters; i += kLanes) {
      const Floats gradient = load(w.gradient + i);
      const Floats momentum = adam.beta1 * load(w.momentum + i) + (1 - adam.beta1) * gradient;
      const Floats variance = adam.beta2 * load(w.variance + i) + (1 - adam.beta2) * gradient * gradient;
      store(w.weights + i, load(w.weights + i) - adam.rate * momentum / (Isa::root(variance) + adam.epsilon));
      store(w.momentum + i, momentum);
      store(w.variance + i, variance);
      store(w.gradient + i, Floats{});
    }
  }

  /// In blocks of 4 × 4, which every instruction set turns in eight shuffles.
  static void transpose(const Matrix from, int rows, int columns, const Matrix to) {
    using Four [[gnu::vector_size(16)]] = float;
    for (int r = 0; r < rows; r += 4) {
      for (int c = 0; c < columns; c += 4) {
        Four x[4];
#pragma GCC unroll 4
        for (int i = 0; i < 4; ++i) x[i] = V::template load<Four>(at(from, r + i, c));
        const Four y[4] = {
            __builtin_shufflevector(x[0], x[2], 0, 4, 1, 5), __builtin_shufflevector(x[0], x[2], 2, 6, 3, 7),
            __builtin_shufflevector(x[1], x[3], 0, 4, 1, 5), __builtin_shufflevector(x[1], x[3], 2, 6, 3, 7)};
#pragma GCC unroll 2
        for (int i = 0; i < 2; ++i) {
          store(at(to, c + 2 * i, r), __builtin_shufflevector(y[i], y[i + 2], 0, 4, 1, 5));
          store(at(to, c + 2 * i + 1, r), __builtin_shufflevector(y[i], y[i + 2], 2, 6, 3, 7));
        }
      }
    }
  }

  static void refresh(const Workspace& w) {
    for (int l = 1; l < w.depth; ++l) {
      const Layer& layer = w.layers[l];
      transpose(layer.weights, layer.inputs, layer.outputs, layer.transposed);
      if constexpr (Isa::kBf16) {
        V::pair_rows(layer.weights, layer.inputs, layer.outputs, layer.paired);
        V::pair_rows(layer.transposed, layer.outputs, layer.inputs, layer.paired_transposed);
      }
    }
  }

  static double spin(long rounds) {
    constexpr int kChains = 12;  // more than latency × ports on any processor
    const volatile float unknown = 0;
    const float factor = unknown;
    Floats sums[kChains];
    for (Floats& sum : sums) sum = Floats{} + unknown;
    for (long round = 0; round < rounds; ++round) {
#pragma GCC unroll 12
      for (Floats& sum : sums) sum = V::template multiply_add<Isa::kBf16>(sum, &factor, sum);
    }
    float zero = 0;
#pragma GCC unroll 12
    for (const Floats& sum : sums) zero += sum[0];
    return zero + static_cast<double>(rounds) * kChains * kLanes * (Isa::kBf16 ? 4 : 2);
  }

  static constexpr Kernel kernel(const char* name) {
    return {name, encode, forward, compare, backward, update, refresh, spin};
  }
};

}  // namespace tidalbench::cwola::fused
