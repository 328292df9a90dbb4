#include "mock/observation/selection.hpp"

#include <cmath>

#include "base/text.hpp"

namespace tidalbench::mock {
namespace {

/// Places in `column_values`.
enum ObservedColumn : std::size_t { kAtRa, kAtDec, kAtPmra, kAtPmdec, kAtG, kAtColor, kAtParallax, kAtParallaxError };

/// Positive where the way from a through b to c turns left.
double turn(const auto& a, const auto& b, const auto& c) {
  return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
}

/// The convex hull by Andrew's (1979) monotone chain: its lower half from the left, and its upper half back.
template <class Point>
std::vector<Point> hull_of(std::vector<Point> points) {
  std::ranges::sort(points);
  std::vector<Point> hull;
  for (int half = 0; half < 2; ++half) {
    const std::size_t start = hull.size();
    for (const Point& point : points) {
      while (hull.size() >= start + 2 && turn(hull[hull.size() - 2], hull.back(), point) <= 0) hull.pop_back();
      hull.push_back(point);
    }
    std::ranges::reverse(points);
  }
  return hull;
}

}  // namespace

Selection::Selection(const catalog::Patch& stars, std::span<const std::string> stated, bool find)
    : frame_(catalog::SkyFrame::patch(catalog::center_of(stars))) {
  for (const catalog::Cut& cut : catalog::cuts_in(stated)) {
    if (const auto limit = parse_number(cut.value); limit && cut.known_column() < kObservedColumns)
      stated_.push_back({cut, cut.known_column(), *limit});
  }
  if (!find) return;
  ranges_.assign(kQuantities, {NAN, NAN});
  outlines_ = {{kAtColor, kAtG}, {kAtPmra, kAtPmdec}};
  for (std::size_t row = 0; row < stars.size(); ++row) {
    Values values{};
    for (std::size_t c = 0; c < kObservedColumns; ++c) {
      const catalog::Column& column = stars.*catalog::kColumns[c].values;
      values[c] = column.empty() ? NAN : column[row];
    }
    for (std::size_t i = 0; const double value : quantities_of(values)) {
      Point& range = ranges_[i++];
      range = {std::fmin(range[0], value), std::fmax(range[1], value)};
    }
    for (auto& [x, y, corners] : outlines_) {
      if (std::isfinite(values[x] + values[y])) corners.push_back({values[x], values[y]});
    }
  }
  // A column of one value, such as a placeholder, tells of no cut. The footprint is the telescope's to judge.
  for (std::size_t i = 0; i < kQuantities; ++i) {
    if (i <= kAtDec || ranges_[i][0] == ranges_[i][1]) ranges_[i] = {NAN, NAN};
  }
  for (Outline& outline : outlines_) outline.corners = hull_of(std::move(outline.corners));
  std::erase_if(outlines_, [](const Outline& outline) { return outline.corners.size() <= 4; });  // no area
}

std::array<double, Selection::kQuantities> Selection::quantities_of(const Values& values) const {
  const catalog::Rotated rotated = frame_.from_icrs({values[kAtRa], values[kAtDec], values[kAtPmra], values[kAtPmdec]});
  std::array<double, kQuantities> all{};
  std::ranges::copy(
      std::array{values[kAtParallax] / values[kAtParallaxError], std::hypot(rotated.mu_phi, rotated.mu_lambda),
                 std::max(std::abs(rotated.mu_phi), std::abs(rotated.mu_lambda)),  // the fiducial cut
                 std::max(std::abs(values[kAtPmra]), std::abs(values[kAtPmdec]))},
      std::ranges::copy(values, all.begin()).out);
  return all;
}

bool Selection::keeps(const Observation& star) const {
  const Values values = column_values(star);
  for (const auto& [cut, column, limit] : stated_) {
    if (!cut.passes(values[column], limit)) return false;
  }
  const auto quantities = quantities_of(values);
  for (std::size_t i = 0; i < ranges_.size(); ++i) {
    if (quantities[i] < ranges_[i][0] || quantities[i] > ranges_[i][1]) return false;
  }
  return std::ranges::all_of(outlines_, [&](const Outline& outline) {
    const Point point{values[outline.x], values[outline.y]};
    const auto outside = [&](const Point& a, const Point& b) { return turn(a, b, point) < 0; };
    return std::ranges::adjacent_find(outline.corners, outside) == outline.corners.end();
  });
}

}  // namespace tidalbench::mock
