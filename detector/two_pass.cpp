#include "detector/two_pass.hpp"

#include <algorithm>
#include <cmath>

#include "catalog/units.hpp"

namespace tidalbench::detector {

double line_contrast(const Patch& patch, const Rows& rows) {
  constexpr double kStripDeg = 1.5;
  double best = 0;
  std::vector<double> offsets(rows.size());
  for (int degrees = 0; degrees < 180; degrees += 2) {
    const double angle = degrees * catalog::kRadPerDeg;
    for (std::size_t i = 0; i < rows.size(); ++i) {
      offsets[i] = patch.phi[rows[i]] * std::cos(angle) + patch.lambda[rows[i]] * std::sin(angle);
    }
    std::ranges::sort(offsets);
    const auto count_from = [&](double edge) {
      return static_cast<double>(std::ranges::lower_bound(offsets, edge + kStripDeg) -
                                 std::ranges::lower_bound(offsets, edge));
    };
    for (const double edge : offsets) {
      const double strip = count_from(edge);
      const double flank = std::max(count_from(edge - kStripDeg), count_from(edge + kStripDeg));
      best = std::max(best, (strip - flank) / std::sqrt(strip + flank));
    }
  }
  return best;
}

const Pass& better_pass(const Patch& patch, const Pass& narrow, const Pass& wide) {
  return line_contrast(patch, narrow.selected_rows()) > line_contrast(patch, wide.selected_rows()) ? narrow : wide;
}

}  // namespace tidalbench::detector
