// The field, drawn and observed in vectors.
#pragma once

#include "mock/field/tables.hpp"

namespace tidalbench::mock {

/// Those of a block of candidates.
struct SeenStars {
  static constexpr std::size_t kMost = 512;

  /// Floats would tell the field from the members, so their last digits are filled in at random.
  void add_column(std::size_t column, catalog::Column& to) const {
    to.resize(to.size() + count);
    double* added = to.data() + to.size() - count;
    if (column < position.size()) {
      std::copy_n(position[column].begin(), count, added);
      return;
    }
    const float* values = measured[column - position.size()].data();
#pragma omp simd
    for (std::size_t i = 0; i < count; ++i) added[i] = values[i] * (1 - 0x1p-24 * last_digits[i]);
  }

  /// The first of catalog::kColumns, and the others.
  alignas(64) std::array<std::array<double, kMost>, 2> position;
  std::array<std::array<float, kMost>, kObservedColumns - 2> measured;
  std::array<float, kMost> last_digits;
  std::size_t count;
};

/// Adds the stars that the source's plan asks for. They have the distribution of those that go one by one through
/// `Source::draw` and `Telescope::observe`, and lie in random order. No star depends on the threads or the vectors.
void add_blocks(const FieldTables& tables, Source& source, catalog::Patch& seen);

}  // namespace tidalbench::mock
