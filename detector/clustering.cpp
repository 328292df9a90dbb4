#include "detector/clustering.hpp"

#include <array>
#include <cmath>
#include <numbers>

#include "catalog/statistics.hpp"

namespace tidalbench::detector {
namespace {

using Sides = std::array<catalog::Rows, 2>;

/// Moves points to the nearer centre until none moves, and returns the sum of their squared distances.
double settle(const catalog::Column& x, const catalog::Column& y, Sides& sides) {
  double inertia = INFINITY;
  for (int round = 0; round < 300 && !sides[0].empty() && !sides[1].empty(); ++round) {
    std::array<Eigen::Vector2d, 2> centers;
    for (const int side : {0, 1}) {
      centers[side] = {catalog::mean(catalog::take(x, sides[side])), catalog::mean(catalog::take(y, sides[side]))};
    }
    Sides next;
    inertia = 0;
    for (catalog::Row i = 0; i < x.size(); ++i) {
      const Eigen::Vector2d point{x[i], y[i]};
      const int side = (point - centers[1]).squaredNorm() < (point - centers[0]).squaredNorm() ? 1 : 0;
      next[side].push_back(i);
      inertia += (point - centers[side]).squaredNorm();
    }
    if (next == sides) break;
    sides = std::move(next);
  }
  return inertia;
}

}  // namespace

catalog::Rows larger_cluster(const catalog::Column& x, const catalog::Column& y) {
  constexpr int kDirections = 8;
  Sides best{catalog::all_rows(x.size()), {}};
  double least = INFINITY;
  for (int direction = 0; direction < kDirections; ++direction) {
    const double angle = std::numbers::pi * direction / kDirections;
    catalog::Column along(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) along[i] = x[i] * std::cos(angle) + y[i] * std::sin(angle);
    for (const double fraction : {0.02, 0.5, 0.98}) {
      const double cut = catalog::quantile(along, fraction);
      Sides sides;
      for (catalog::Row i = 0; i < x.size(); ++i) sides[along[i] > cut ? 1 : 0].push_back(i);
      if (const double inertia = settle(x, y, sides); inertia < least)
        std::tie(least, best) = std::pair(inertia, sides);
    }
  }
  if (best[0].size() == best[1].size()) return std::min(best[0], best[1]);
  return best[0].size() > best[1].size() ? best[0] : best[1];
}

}  // namespace tidalbench::detector
