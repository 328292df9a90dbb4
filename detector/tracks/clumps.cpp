#include "detector/tracks/clumps.hpp"

#include <numbers>

#include "catalog/statistics.hpp"

namespace tidalbench::detector::tracks {
namespace {

/// The counts of one cell of motion, summed so that those of any square are four reads (Crow 1984).
class SquareSums {
 public:
  SquareSums(const CellMaps& maps, std::span<const Counts> counts, std::size_t lane) {
    for (std::size_t i = 0; i < counts.size(); ++i) {
      const int x = index(maps.pixels()[i].x / maps.pixel_deg()) + 1;
      const int y = index(maps.pixels()[i].y / maps.pixel_deg()) + 1;
      seen_(x, y) = counts[i].seen[lane];
      expected_(x, y) = counts[i].expected[lane];
    }
    for (Grid* sums : {&seen_, &expected_}) {
      for (int i = 1; i <= kSide; ++i) sums->row(i) += sums->row(i - 1);
      for (int j = 1; j <= kSide; ++j) sums->col(j) += sums->col(j - 1);
    }
  }

  static constexpr int kSide = 2 * CellMaps::kPixelsPerRadius + 1;
  [[nodiscard]] static int index(double pixels) {
    return static_cast<int>(std::lround(pixels)) + CellMaps::kPixelsPerRadius;
  }

  /// The stars seen and expected in the square that starts at pixel (i, j).
  [[nodiscard]] Eigen::Array2d in(int i, int j, int size) const {
    const int left = std::clamp(i, 0, kSide);
    const int right = std::clamp(i + size, 0, kSide);
    const int low = std::clamp(j, 0, kSide);
    const int high = std::clamp(j + size, 0, kSide);
    const auto of = [&](const Grid& sums) {
      return std::max(sums(right, high) - sums(left, high) - sums(right, low) + sums(left, low), 0.0);
    };
    return {of(seen_), of(expected_)};
  }

 private:
  Grid seen_ = Grid::Zero(kSide + 1, kSide + 1), expected_ = seen_;
};

/// The Poisson log-likelihood ratio of an excess, or 0.
double log_ratio(double seen, double expected) {
  return seen > expected ? seen * std::log(seen / expected) - (seen - expected) : 0;
}

/// Noise reaches about 15 in the some 10⁷ squares of a patch.
constexpr double kLeastLogRatio = 25, kSquaresTried = 1e7;
/// Only the largest satellites fill a square of more pixels than this, and a short, wide stream is not taken for one.
constexpr int kSmallSquare = 4;
constexpr double kLeastWideLogRatio = 400;

/// Whether the excess goes on into a square next to this one, but not into most of them, as a piece of a stream's does.
bool is_drawn_out(const SquareSums& sums, int i, int j, int size, double rate) {
  constexpr double kGoesOn = 0.35, kMost = 0.2;
  const auto excess = [&](int a, int b) {
    const Eigen::Array2d counts = sums.in(i + a * size / 2, j + b * size / 2, size);
    return counts[0] - rate * counts[1];
  };
  std::vector<double> beside;
  for (int a = -2; a <= 2; ++a) {
    for (int b = -2; b <= 2; ++b) {
      if (std::max(std::abs(a), std::abs(b)) == 2) beside.push_back(excess(a, b));
    }
  }
  const double fullest = std::ranges::max(beside);
  return fullest > kGoesOn * excess(0, 0) && catalog::median(beside) < kMost * fullest;
}

/// The ratio of a square over the fullest of those around it, or 0 unless its excess is several times theirs: a stream
/// goes on to two sides, and a slope to one.
double clump_ratio(const SquareSums& sums, int i, int j, int size) {
  constexpr double kPriorStars = 0.5, kLeastContrast = 1.5, kEdgeContrast = 3, kOverNeighbors = 4;
  const Eigen::Array2d own = sums.in(i, j, size);
  const double expected = own[1] + kPriorStars;
  if (own[0] < kLeastContrast * expected || std::pow(own[0] - expected, 2) < 2 * kLeastLogRatio * expected) return 0;
  const int step = std::max(size / 2, 1);
  const int out = size + step;
  bool surrounded = true;
  double expected_around = 0;
  std::vector<double> rates;
  std::vector<Eigen::Array2d> others;
  for (int a = -out; a <= out; a += step) {
    for (int b = -out; b <= out; b += step) {
      if (std::max(std::abs(a), std::abs(b)) < out) continue;
      const Eigen::Array2d other = sums.in(i + a, j + b, size);
      surrounded = surrounded && other[1] > 0;
      if (other[1] == 0) continue;
      expected_around += other[1];
      rates.push_back((other[0] + kPriorStars) / (other[1] + kPriorStars));
      others.push_back(other);
    }
  }
  if (rates.empty()) return 0;
  // At an edge of the footprint, the foot of a steep slope would pass for a clump. So would a hole in thick dust, an
  // island of blue stars with none around it to show how they should move.
  const bool has_field = surrounded && expected_around > own[1];
  if (!has_field && own[0] < kEdgeContrast * expected * catalog::quantile(rates, 0.75)) return 0;
  const double rate = catalog::median(rates);
  double most = 0;
  for (const Eigen::Array2d& other : others) most = std::max(most, other[0] - rate * other[1]);
  const double field = expected * rate;
  if (own[0] < kLeastContrast * field || own[0] - field < kOverNeighbors * most) return 0;
  // With little field, the rate is no better known than the square's own count. The squares around overlap fourfold.
  const double variance = has_field ? 1 : 1 + 4 * own[1] / expected_around;
  return is_drawn_out(sums, i, j, size, rate) ? 0 : log_ratio(own[0], field) / variance;
}

/// Goes out ring by ring until most of a ring shows no excess over those beyond it, so that a tail does not count, and
/// then half as far again and a pixel. The centre moves to that of the excess.
void measure(Clump& clump, const CellMaps& maps) {
  constexpr int kSectors = 6, kRings = CellMaps::kPixelsPerRadius;
  constexpr double kMargin = 1.5, kLeastSigmas = 1, kLeastExcess = 0.1;
  const std::vector<Counts> counts = maps.plain_counts(std::span(&clump.cell, 1));
  Eigen::Array3d moments(0, 0, 1e-9);
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const double x = maps.pixels()[i].x - clump.x;
    const double y = maps.pixels()[i].y - clump.y;
    if (std::hypot(x, y) < clump.size)
      moments += std::max(counts[i].seen[0] - counts[i].expected[0], 0.0F) * Eigen::Array3d(x, y, 1);
  }
  clump.x += moments[0] / moments[2];
  clump.y += moments[1] / moments[2];
  Grid seen = Grid::Zero(kRings, kSectors);
  Grid expected = seen;
  for (std::size_t i = 0; i < counts.size(); ++i) {
    const double x = (maps.pixels()[i].x - clump.x) / maps.pixel_deg();
    const double y = (maps.pixels()[i].y - clump.y) / maps.pixel_deg();
    const auto ring = static_cast<int>(std::hypot(x, y));
    if (ring >= kRings) continue;
    const int sector = static_cast<int>((std::atan2(y, x) / std::numbers::pi + 1) * kSectors / 2) % kSectors;
    seen(ring, sector) += counts[i].seen[0];
    expected(ring, sector) += counts[i].expected[0];
  }
  const auto stands_out = [&](int ring) {
    const int beyond = std::min(ring + 1 + ring / 2, kRings - 1);
    const int count = std::min(2 + ring / 2, kRings - beyond);
    const Grid field = expected.row(ring) * (seen.middleRows(beyond, count).colwise().sum() + 0.5) /
                       (expected.middleRows(beyond, count).colwise().sum() + 0.5);
    const auto excess = seen.row(ring) - field;
    return 2 * (excess > kLeastSigmas * (field + 0.5).sqrt() + kLeastExcess * field).count() > (field > 0).count();
  };
  int ring = std::max(1, static_cast<int>(clump.size / maps.pixel_deg() / 2));
  while (ring < kRings && stands_out(ring)) ++ring;
  clump.reach = (kMargin * ring + 1) * maps.pixel_deg();
}

}  // namespace

std::vector<Clump> find_clumps(const Stars& stars, double radius, std::span<const Cell> cells) {
  constexpr int kLargestSquare = 16;  // pixels: the Magellanic Clouds
  const CellMaps maps(stars, radius);
  std::vector<std::vector<Clump>> by_cell(cells.size());
#pragma omp parallel for schedule(dynamic)
  for (std::size_t first = 0; first < cells.size(); first += kLanes) {
    const auto group = cells.subspan(first, std::min(kLanes, cells.size() - first));
    const std::vector<Counts> counts = maps.plain_counts(group);
    for (std::size_t lane = 0; lane < group.size(); ++lane) {
      const SquareSums sums(maps, counts, lane);
      for (int size = 2; size <= kLargestSquare; size *= 2) {
        for (int i = -size / 2; i < SquareSums::kSide; i += size / 2) {
          for (int j = -size / 2; j < SquareSums::kSide; j += size / 2) {
            const double ratio = clump_ratio(sums, i, j, size);
            if (ratio < (size > kSmallSquare ? kLeastWideLogRatio : kLeastLogRatio)) continue;
            const double middle = (size - 1) / 2.0 - CellMaps::kPixelsPerRadius;
            by_cell[first + lane].push_back({(i + middle) * maps.pixel_deg(), (j + middle) * maps.pixel_deg(), 0,
                                             size * maps.pixel_deg(), group[lane], std::log(kSquaresTried) - ratio});
          }
        }
      }
    }
  }
  std::vector<Clump> all;
  for (const std::vector<Clump>& some : by_cell) all.insert(all.end(), some.begin(), some.end());
  std::ranges::stable_sort(all, {}, &Clump::log_alarms);
  std::vector<Clump> clumps;
  for (Clump& clump : all) {
    const auto covers = [&](const Clump& known) {
      return std::hypot(known.x - clump.x, known.y - clump.y) < known.core() + clump.size / 2;
    };
    if (std::ranges::any_of(clumps, covers)) continue;
    measure(clump, maps);
    clumps.push_back(clump);
  }
  return clumps;
}

}  // namespace tidalbench::detector::tracks
