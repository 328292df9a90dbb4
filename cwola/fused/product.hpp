// The one matrix product behind the forward pass, the backward pass and the weights' gradient.
//
// `Isa` names the vector types (Floats, Words), how many vectors wide a block of sums is (kVectors), and whether it
// multiplies in bf16 (kBf16), for which it has dot(sum, cell, cells).
#pragma once

#include "cwola/fused/kernel.hpp"

namespace tidalbench::cwola::fused {

template <class Isa>
struct Vectors {
  using Floats = typename Isa::Floats;
  using Words = typename Isa::Words;
  static constexpr int kLanes = sizeof(Floats) / sizeof(float);
  static constexpr int kRows = 6;

  template <class T = Floats>
  [[gnu::always_inline]] static T load(const float* from) {
    T value;
    __builtin_memcpy(&value, from, sizeof value);
    return value;
  }

  template <class T>
  [[gnu::always_inline]] static void store(float* to, T value) {
    __builtin_memcpy(to, &value, sizeof value);
  }

  [[gnu::always_inline]] static float* at(const Matrix& matrix, int row, int column) {
    return matrix.data + row * matrix.stride + column;
  }

  /// C[r][c] = Σ_k A[r][k] B[k][c], where A[r][k] lies at a + r · row_step + k · depth_step.
  struct Product {
    const float* a;
    std::ptrdiff_t row_step, depth_step;
    Matrix b;
    int rows, columns, depth;
  };

  /// Rounds two matrices to bf16, to nearest even, and puts them in the low and the high half of one's cells.
  static void pair(const float* low, const float* high, std::ptrdiff_t stride, int rows, int columns,
                   const Matrix& to) {
    const auto rounded = [](Words x) { return x + 0x7fffU + ((x >> 16U) & 1U); };
    for (int r = 0; r < rows; ++r, low += stride, high += stride) {
      for (int c = 0; c < columns; c += kLanes) {
        store(at(to, r, c), (rounded(load<Words>(low + c)) >> 16U) | (rounded(load<Words>(high + c)) & 0xffff0000U));
      }
    }
  }

  /// Any pairing along the depth will do if both factors share it. Pairing k with k + depth / 2 needs no shuffle.
  static void pair_rows(const Matrix& from, int rows, int columns, const Matrix& to) {
    pair(from.data, at(from, rows / 2, 0), from.stride, rows / 2, columns, to);
  }
  static void pair_columns(const Matrix& from, int rows, int columns, const Matrix& to) {
    pair(from.data, at(from, 0, columns / 2), from.stride, rows, columns / 2, to);
  }

  template <bool Paired>
  [[gnu::always_inline]] static Floats multiply_add(Floats sum, const float* a, Floats b) {
    if constexpr (Paired) {
      return Isa::dot(sum, load<std::uint32_t>(a) + Words{}, __builtin_bit_cast(Words, b));
    } else {
      return sum + *a * b;
    }
  }

  /// Sums a block in registers, then hands each of its vector columns to finish(row, column, sums).
  template <bool Paired, int Rows, int Width, class Finish>
  [[gnu::always_inline]] static void block(const Product& p, int row, int column, const Finish& finish) {
    Floats sums[Width][Rows] = {};
    const float* a = p.a + row * p.row_step;
    const float* b = p.b.data + column;
#pragma GCC unroll 2
    for (int k = 0; k < p.depth; ++k, a += p.depth_step, b += p.b.stride) {
      Floats factors[Width];
#pragma GCC unroll 8
      for (int w = 0; w < Width; ++w) factors[w] = load(b + std::ptrdiff_t{w} * kLanes);
#pragma GCC unroll 8
      for (int r = 0; r < Rows; ++r) {
#pragma GCC unroll 8
        for (int w = 0; w < Width; ++w) sums[w][r] = multiply_add<Paired>(sums[w][r], a + r * p.row_step, factors[w]);
      }
    }
#pragma GCC unroll 8
    for (int w = 0; w < Width; ++w) finish(row, column + w * kLanes, sums[w]);
  }

  /// Panels of B, as wide as the registers allow and then narrower. Each stays in cache for all rows of A.
  template <bool Paired, int Width = Isa::kVectors, class Finish>
  [[gnu::always_inline]] static void multiply(const Product& p, const Finish& finish, int column = 0) {
    for (; column + Width * kLanes <= p.columns; column += Width * kLanes) {
      int row = 0;
      for (; row + kRows <= p.rows; row += kRows) block<Paired, kRows, Width>(p, row, column, finish);
      if (p.rows - row == 4) block<Paired, 4, Width>(p, row, column, finish);
      if (p.rows - row == 2) block<Paired, 2, Width>(p, row, column, finish);
    }
    if constexpr (Width > 1) multiply<Paired, Width / 2>(p, finish, column);
  }
};

}  // namespace tidalbench::cwola::fused
