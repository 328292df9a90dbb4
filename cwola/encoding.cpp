#include "cwola/encoding.hpp"

#include <numbers>

#include "cwola/hash.hpp"

namespace tidalbench::cwola {

Encoding::Encoding(const Samples& samples, std::span<const std::uint32_t> rows, const Recipe& recipe,
                   std::uint64_t key) {
  // Sums about the first row keep their digits, and give exactly zero for a constant feature.
  const float* first = samples.row(rows.front());
  std::vector<double> sums(samples.features);
  std::vector<double> squares(samples.features);
  for (const std::uint32_t row : rows) {
    for (std::size_t f = 0; f < samples.features; ++f) {
      const double offset = static_cast<double>(samples.row(row)[f]) - first[f];
      sums[f] += offset;
      squares[f] += offset * offset;
    }
  }
  const auto count = static_cast<double>(rows.size());
  for (std::size_t f = 0; f < samples.features; ++f) {
    const double variance = (squares[f] - sums[f] * sums[f] / count) / count;
    mean.push_back(static_cast<float>(first[f] + sums[f] / count));
    factor.push_back(variance > 1e-60 ? static_cast<float>(1 / std::sqrt(variance)) : 0);
  }
  if (samples.fine.empty()) return;
  x = samples.fine.front();
  y = samples.fine.back();
  // Pairs of waves a quarter of a cycle apart, on a sunflower spiral that fills a half-disc of frequencies evenly.
  key = draw(key, kForWaves);
  for (int w = 0; w < recipe.waves; ++w) {
    const int pair = w / 2;
    const double angle = std::numbers::pi * (pair / std::numbers::phi + draw_signed(key, 0));
    const double frequency = recipe.wave_frequency * std::sqrt((2.0 * pair + 1) / recipe.waves);
    along_x.push_back(static_cast<float>(frequency * std::cos(angle)));
    along_y.push_back(static_cast<float>(frequency * std::sin(angle)));
    shift.push_back(draw_signed(key, pair + 1) + (w % 2 == 0 ? 0 : 0.25F));
  }
}

}  // namespace tidalbench::cwola
