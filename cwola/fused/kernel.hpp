// The vector kernels of the fused trainer, and the memory that they work on.
//
// Each kernel is compiled for its own instruction set, so this header and theirs use nothing of the standard library
// that has code: the linker could keep an AVX-512 copy of it for every caller.
#pragma once

#include <cstddef>
#include <cstdint>

namespace tidalbench::cwola::fused {

/// Samples that pass through all layers together, forward and back, while their activations stay in cache.
inline constexpr int kTile = 96;
/// Widths are padded with dead units to a multiple of the widest vector.
inline constexpr int kWidthStep = 16;

/// Row by row. For bf16, each 32-bit cell holds two numbers.
struct Matrix {
  float* data = nullptr;
  std::ptrdiff_t stride = 0;
};

/// Where a sample lies in memory. Its features may span two cache lines.
struct Wanted {
  const void *first_feature = nullptr, *last_feature = nullptr, *label = nullptr;
};

struct Layer {
  /// Padded: `inputs` is even, and `outputs` a multiple of kWidthStep. `units` is the true width.
  int inputs = 0, outputs = 0, units = 0;
  /// (inputs + 1) × outputs, with the bias last.
  Matrix weights, gradient;
  /// outputs × inputs, for the backward pass.
  Matrix transposed;
  /// The bf16 forms of `weights` and `transposed`.
  Matrix paired, paired_transposed;
  /// kTile × outputs: what the layer put out. The backward pass overwrites it with the loss's derivative.
  Matrix activation;
};

struct Workspace {
  const Layer* layers = nullptr;
  int depth = 0;
  /// kTile × layers[0].inputs, and a vector of room after it.
  Matrix input;
  /// For each row of the next tile. The forward pass fetches them a few at a time, behind its arithmetic.
  const Wanted* soon = nullptr;
  /// The output unit: a weight for each of the last layer's outputs, then its bias.
  float* head = nullptr;
  float* head_gradient = nullptr;
  /// One value for each sample of the tile.
  float* logits = nullptr;
  float* errors = nullptr;
  /// Room for the bf16 forms of two activations.
  Matrix left, right;
  /// Every parameter in one array, with arrays of the same layout beside it.
  std::ptrdiff_t parameters = 0;
  float *weights = nullptr, *gradient = nullptr, *momentum = nullptr, *variance = nullptr;
};

/// An Encoding. Each array is padded to whole vectors with values that give an input of 0.
struct Encoder {
  int features = 0, waves = 0, x = 0, y = 0;
  float *mean = nullptr, *factor = nullptr, *along_x = nullptr, *along_y = nullptr, *shift = nullptr;
};

struct Dropout {
  float rate = 0;
  std::uint32_t key = 0;
  /// The place in its batch of the tile's first sample.
  std::uint32_t first_sample = 0;
};

struct Adam {
  float rate, beta1, beta2, epsilon;
};

/// `rows` is even, and at most kTile.
struct Kernel {
  const char* name;
  /// From the features of any number of samples to `input`. It may read up to kWidthStep values past each.
  void (*encode)(const Workspace&, const Encoder&, const float* const* samples, int count);
  /// From `input` to `logits`.
  void (*forward)(const Workspace&, int rows, const Dropout&);
  /// Turns `errors` from labels into `share` times the derivative of the cross-entropy with each logit.
  void (*compare)(const Workspace&, int rows, float share);
  /// From `errors`, the loss's derivative with each logit, into the gradient, to which it adds.
  void (*backward)(const Workspace&, int rows, float dropout_rate);
  /// One step of Adam, which also clears the gradient.
  void (*update)(const Workspace&, const Adam&);
  /// Brings the transposed and bf16 forms up to date with the weights.
  void (*refresh)(const Workspace&);
  /// Does nothing but this kernel's multiply-adds, on registers, and returns the count of operations.
  double (*spin)(long rounds);
};

extern const Kernel kPortable, kAvx2, kAvx512, kAvx512Bf16;
/// The arithmetic of kAvx512Bf16 in portable code.
extern const Kernel kPortableBf16;

}  // namespace tidalbench::cwola::fused
