// The CUDA kernel: one block trains one network, whose weights stay in shared memory and whose Adam moments stay in
// registers (as Müller et al. 2021 fuse the layers of small networks).
//
// It is plain C++ but for the barrier, which it is given. kernel.cu compiles it for a GPU, and tests/gpu for the CPU.
#pragma once

#include "cwola/adam.hpp"
#include "cwola/cuda/layout.hpp"

namespace tidalbench::cwola::cuda {

/// One thread of the block. Of a tile's activations it has four units by four samples, and of each matrix of weights
/// two inputs by four outputs. Threads 2n and 2n + 1 have the same samples, and threads n and n + 2 the same units, so
/// a warp's loads from shared memory are broadcasts.
template <class Barrier>
class Thread {
 public:
  TIDALBENCH_HOST_DEVICE Thread(int index, SharedMemory& shared, Barrier barrier)
      : index_(index), units_(index % 2 + index / 32 * 2), samples_(index % 32 / 2), s_(shared), barrier_(barrier) {}

  TIDALBENCH_HOST_DEVICE void run(const Work& work) {
    load(work);
    train();
    score();
    store();
  }

 private:
  static constexpr int kGroups = kTile / 4;
  static_assert(kThreads == kHeadBias);
  /// [unit][sample], or [input][output].
  using Cells = Four[4];
  using OwnWeights = Four[kDepth][2];

  /// sum += factor × four.
  TIDALBENCH_HOST_DEVICE static void add(Four& sum, float factor, const Four four) {
#pragma unroll
    for (int i = 0; i < 4; ++i) sum.at[i] += factor * four.at[i];
  }

  TIDALBENCH_HOST_DEVICE static float dot(const Four a, const Four b, float sum = 0) {
#pragma unroll
    for (int i = 0; i < 4; ++i) sum += a.at[i] * b.at[i];
    return sum;
  }

  TIDALBENCH_HOST_DEVICE static float sigmoid_of(float logit) { return 1 / (1 + std::exp(-logit)); }

  /// Calls visit(layer, j, input) for each of this thread's rows of weights.
  template <class Visit>
  TIDALBENCH_HOST_DEVICE void for_own_rows(Visit visit) {
#pragma unroll
    for (int l = 0; l < kDepth; ++l) {
#pragma unroll
      for (int j = 0; j < 2; ++j) visit(l, j, samples_ + j * kGroups);
    }
  }

  TIDALBENCH_HOST_DEVICE void load(const Work& work) {
    const State& state = *work.state;
    if (index_ == 0) {
      s_.work = work;
      s_.encoder = state.encoder;
    }
    for_own_rows([&](int l, int j, int input) {
      s_.weights.matrices[l][input][units_] = state.weights.matrices[l][input][units_];
      momentum_[l][j] = state.momentum.matrices[l][input][units_];
      variance_[l][j] = state.variance.matrices[l][input][units_];
    });
    for (int v = index_; v < kVectorSize; v += kThreads) {
      s_.weights.vector[v] = state.weights.vector[v];
      s_.momentum[v] = state.momentum.vector[v];
      s_.variance[v] = state.variance.vector[v];
      s_.gradient[v] = 0;
    }
    for (int u = 0; u < 4; ++u) s_.activations[0][4 * units_ + u][samples_] = {};  // for the inputs that are padding
    barrier_();
  }

  TIDALBENCH_HOST_DEVICE void store() {
    barrier_();
    State& state = *s_.work.state;
    for_own_rows([&](int l, int j, int input) {
      state.weights.matrices[l][input][units_] = s_.weights.matrices[l][input][units_];
      state.momentum.matrices[l][input][units_] = momentum_[l][j];
      state.variance.matrices[l][input][units_] = variance_[l][j];
    });
    for (int v = index_; v < kVectorSize; v += kThreads) {
      state.weights.vector[v] = s_.weights.vector[v];
      state.momentum.vector[v] = s_.momentum[v];
      state.variance.vector[v] = s_.variance[v];
    }
  }

  /// Each epoch is a new permutation of the training rows, of which it takes the whole batches.
  TIDALBENCH_HOST_DEVICE void train() {
    const Work& work = s_.work;
    const Permutation order(work.training_rows);
    const std::uint32_t batches = work.training_rows / work.batch;
    std::uint32_t epoch = work.first_step / batches, start = work.first_step % batches * work.batch;
    const auto row_for = [&](std::uint32_t first) {
      const std::uint32_t place = first + index_ % kTile;
      return work.training[order(start + (place < work.batch ? place : 0), order_key(work.key, epoch))];
    };
    std::uint32_t row = row_for(0);
    for (int step = work.first_step; step < work.last_step; ++step) {
      for (std::uint32_t first = 0; first < work.batch; first += kTile) {
        encode(row);
        // The next tile's row arrives from global memory while this tile is computed.
        const bool more = first + kTile < work.batch;
        if (!more) start += work.batch;
        if (work.training_rows - start < work.batch) {
          start = 0;
          ++epoch;
        }
        row = row_for(more ? first + kTile : 0);
        Cells last;
        const Four logits = forward(last, work.dropout, dropout_key(work.key, step), first);
        backward(last, logits, first);
      }
      update(adam_rate(work.learning_rate, step, work.steps));
    }
  }

  TIDALBENCH_HOST_DEVICE void score() {
    const Work& work = s_.work;
    for (std::uint32_t first = work.first_test; first < work.last_test; first += kTile) {
      encode(work.test[(first + index_ % kTile) % work.test_rows]);
      Cells last;
      const Four logits = forward(last, 0, 0, 0);
#pragma unroll
      for (int i = 0; i < 4; ++i) {
        const std::uint32_t place = first + 4 * samples_ + i;
        if (units_ == 0 && place < work.last_test) work.scores[place] = sigmoid_of(logits.at[i]);
      }
    }
  }

  /// `Encoding::apply`, for one sample of the tile. Two threads share a sample, and take every other input.
  TIDALBENCH_HOST_DEVICE void encode(std::uint32_t row) {
    const Encoder& e = s_.encoder;
    const int group = index_ % kTile / 4, lane = index_ % 4, half = index_ / kTile;
    const int features = e.features, waves = e.waves;
    const float* values = s_.work.values + static_cast<std::uint64_t>(row) * features;
    const auto standardised = [&](int f) { return (values[f] - e.mean[f]) * e.factor[f]; };
    const float u = standardised(e.x), v = standardised(e.y), label = s_.work.labels[row];
    // Four inputs are read before any is stored, so that their loads overlap.
    const auto set_inputs = [&](int first, int count, auto input) {
#pragma unroll 1
      for (int i = half; i < count; i += 8) {
        Four four;
#pragma unroll
        for (int k = 0; k < 4; ++k) four.at[k] = input(i + 2 * k < count ? i + 2 * k : i);
#pragma unroll
        for (int k = 0; k < 4; ++k) {
          if (i + 2 * k < count) s_.activations[0][first + i + 2 * k][group].at[lane] = four.at[k];
        }
      }
    };
    barrier_();  // the tile before is done with
    set_inputs(0, features, standardised);
    set_inputs(features, waves, [&](int w) {
      const Four wave = e.wave[w];
      const float phase = wave.at[0] * u + wave.at[1] * v + wave.at[2];
      return 4 * std::fabs(phase - std::rint(phase)) - 1;
    });
    if (half == 0) s_.labels[group].at[lane] = label;
    barrier_();
  }

  /// Returns the logits of this thread's samples, and leaves its part of the last hidden layer in `out`. `first` is the
  /// tile's place in its batch.
  TIDALBENCH_HOST_DEVICE Four forward(Cells& out, float dropout, std::uint32_t key, std::uint32_t first) {
#pragma unroll 1
    for (int l = 0;; ++l) {
      affine(l, out);
      activate(l, out, dropout, key, first);
      if (l + 1 == s_.work.depth) break;
      put(l + 1, out);
    }
    Four logits{};
#pragma unroll
    for (int u = 0; u < 4; ++u) add(logits, s_.weights.vector[kHead + 4 * units_ + u], out[u]);
    s_.logits[units_][samples_] = logits;
    barrier_();
    const float bias = s_.weights.vector[kHeadBias];
    logits = {{bias, bias, bias, bias}};
#pragma unroll
    for (const auto& part : s_.logits) add(logits, 1, part[samples_]);
    return logits;
  }

  /// x W + b.
  TIDALBENCH_HOST_DEVICE void affine(int l, Cells& out) const {
#pragma unroll
    for (int u = 0; u < 4; ++u) {
      const float bias = s_.weights.vector[l * kWidth + 4 * units_ + u];
      out[u] = {{bias, bias, bias, bias}};
    }
    const int inputs = l == 0 ? s_.encoder.features + s_.encoder.waves : kWidth;
#pragma unroll 8
    for (int i = 0; i < inputs; ++i) {
      const Four x = s_.activations[l][i][samples_], weights = s_.weights.matrices[l][i][units_];
#pragma unroll
      for (int u = 0; u < 4; ++u) add(out[u], weights.at[u], x);
    }
  }

  /// ReLU, and dropout by the rule of dropout.hpp.
  TIDALBENCH_HOST_DEVICE void activate(int l, Cells& out, float dropout, std::uint32_t key, std::uint32_t first) const {
#pragma unroll
    for (int cell = 0; cell < 16; ++cell) out[cell / 4].at[cell % 4] = std::fmax(out[cell / 4].at[cell % 4], 0.0F);
    if (dropout == 0) return;
    const std::uint32_t width = s_.work.units[l], threshold = dropout_threshold(dropout);
    const std::uint32_t counter = dropout_layer_key(key, l) + (first + 4 * samples_) * width + 4 * units_;
    const float boost = 1 / (1 - dropout);
#pragma unroll
    for (int cell = 0; cell < 16; ++cell)
      out[cell / 4].at[cell % 4] *= dropout_hash(counter + cell % 4 * width + cell / 4) < threshold ? 0 : boost;
  }

  TIDALBENCH_HOST_DEVICE void put(int layer, const Cells& cells) {
#pragma unroll
    for (int u = 0; u < 4; ++u) s_.activations[layer][4 * units_ + u][samples_] = cells[u];
    barrier_();
  }

  /// A unit that is dead or dropped has put out 0, and passes no derivative down.
  TIDALBENCH_HOST_DEVICE static Four where_active(const Four activation, Four delta, float boost) {
#pragma unroll
    for (int i = 0; i < 4; ++i) delta.at[i] = activation.at[i] > 0 ? boost * delta.at[i] : 0;
    return delta;
  }

  /// The mean cross-entropy has the derivative δ = (σ(z) − label) / batch with a logit z. For a layer y = x W + b,
  /// ∂W = xᵀ δ,  ∂b = Σ δ,  and δ Wᵀ goes down.
  TIDALBENCH_HOST_DEVICE void backward(Cells& cells, const Four logits, std::uint32_t first) {
    const Work& work = s_.work;
    const float boost = 1 / (1 - work.dropout), share = 1 / static_cast<float>(work.batch);
    Four errors = s_.labels[samples_];
#pragma unroll
    for (int i = 0; i < 4; ++i)
      errors.at[i] = first + 4 * samples_ + i < work.batch ? share * (sigmoid_of(logits.at[i]) - errors.at[i]) : 0;
    if (units_ == 0) s_.head_gradient[kWidth][samples_ / 4].at[samples_ % 4] = dot(errors, {{1, 1, 1, 1}});
#pragma unroll
    for (int u = 0; u < 4; ++u) {
      s_.head_gradient[4 * units_ + u][samples_ / 4].at[samples_ % 4] = dot(errors, cells[u]);
      cells[u] = where_active(cells[u], errors, boost * s_.weights.vector[kHead + 4 * units_ + u]);
    }
    put(work.depth, cells);
#pragma unroll
    for (int l = kDepth - 1; l >= 0; --l) {
      if (l >= work.depth) continue;
      add_matrix_gradient(l, gradient_[l]);
      if (l == 0) break;
      pass_down(l, cells, boost);
      barrier_();  // every thread has read the activations that the derivatives replace
      put(l, cells);
    }
    add_vector_gradient();
  }

  TIDALBENCH_HOST_DEVICE void add_matrix_gradient(int l, Four (&sums)[2]) const {
#pragma unroll 8
    for (int group = 0; group < kGroups; ++group) {
      const Four x[2] = {s_.activations[l][samples_][group], s_.activations[l][samples_ + kGroups][group]};
#pragma unroll
      for (int u = 0; u < 4; ++u) {
        const Four delta = s_.activations[l + 1][4 * units_ + u][group];
#pragma unroll
        for (int j = 0; j < 2; ++j) sums[j].at[u] = dot(x[j], delta, sums[j].at[u]);
      }
    }
  }

  TIDALBENCH_HOST_DEVICE void pass_down(int l, Cells& out, float boost) const {
#pragma unroll
    for (Four& four : out) four = {};
#pragma unroll 2
    for (int group = 0; group < kWidth / 4; ++group) {
      Cells weights;
#pragma unroll
      for (int u = 0; u < 4; ++u) weights[u] = s_.weights.matrices[l][4 * units_ + u][group];
#pragma unroll
      for (int o = 0; o < 4; ++o) {
        const Four delta = s_.activations[l + 1][4 * group + o][samples_];
#pragma unroll
        for (int u = 0; u < 4; ++u) add(out[u], weights[u].at[o], delta);
      }
    }
#pragma unroll
    for (int u = 0; u < 4; ++u) out[u] = where_active(s_.activations[l][4 * units_ + u][samples_], out[u], boost);
  }

  /// The gradient of a bias, or of a weight of the output unit, is the sum of one row without its padding. Each thread
  /// has one. The last warp, whose rows are short, also has the output unit's bias.
  TIDALBENCH_HOST_DEVICE void add_vector_gradient() {
    const auto add_row = [&](int v, const auto& row) {
      Four sum = row[0];
#pragma unroll
      for (std::size_t group = 1; group + 1 < sizeof row / sizeof(Four); ++group) add(sum, 1, row[group]);
      s_.gradient[v] = dot(sum, {{1, 1, 1, 1}}, s_.gradient[v]);
    };
    if (index_ < s_.work.depth * kWidth) add_row(index_, s_.activations[index_ / kWidth + 1][index_ % kWidth]);
    if (index_ >= kHead) add_row(index_, s_.head_gradient[index_ - kHead]);
    if (index_ == kHead) add_row(kHeadBias, s_.head_gradient[kWidth]);
  }

  /// m ← β₁ m + (1 − β₁) g,  v ← β₂ v + (1 − β₂) g²,  w ← w − rate × m / (√v + ε). It clears the gradient.
  TIDALBENCH_HOST_DEVICE static void adam(float& w, float& g, float& m, float& v, float rate) {
    m = kAdamBeta1 * m + (1 - kAdamBeta1) * g;
    v = kAdamBeta2 * v + (1 - kAdamBeta2) * g * g;
    w -= rate * m / (std::sqrt(v) + kAdamEpsilon);
    g = 0;
  }

  /// The last reader of a weight has passed a barrier since, and the next one waits at that of `encode`.
  TIDALBENCH_HOST_DEVICE void update(float rate) {
    for_own_rows([&](int l, int j, int input) {
      if (l >= s_.work.depth) return;
      Four weights = s_.weights.matrices[l][input][units_];
#pragma unroll
      for (int u = 0; u < 4; ++u)
        adam(weights.at[u], gradient_[l][j].at[u], momentum_[l][j].at[u], variance_[l][j].at[u], rate);
      s_.weights.matrices[l][input][units_] = weights;
    });
    const auto step = [&](int v) { adam(s_.weights.vector[v], s_.gradient[v], s_.momentum[v], s_.variance[v], rate); };
    step(index_);
    if (index_ == kHead) step(kHeadBias);
  }

  /// The thread's number, and those of its groups of four units and of four samples.
  int index_, units_, samples_;
  SharedMemory& s_;
  Barrier barrier_;
  OwnWeights gradient_{}, momentum_, variance_;
};

}  // namespace tidalbench::cwola::cuda
