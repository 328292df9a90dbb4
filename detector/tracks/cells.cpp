// Cells of proper motion, and the maps of the stars in them.
#include <Eigen/Cholesky>
#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

#include "detector/tracks/arcs.hpp"
#include "detector/tracks/parts.hpp"

namespace tidalbench::detector::tracks {
namespace {

/// Of the 256 ranks in colour.
constexpr int kBlueRanks = 88;

using Shares = std::array<std::array<float, kLanes>, CellMaps::kStrata>;

TIDALBENCH_VECTOR_CLONES void expect(std::span<const std::array<float, CellMaps::kStrata>> by_pixel,
                                     const Shares& shares, std::span<Counts> maps) {
  for (std::size_t pixel = 0; pixel < maps.size(); ++pixel) {
#pragma omp simd
    for (std::size_t lane = 0; lane < kLanes; ++lane) {
      float even = 0;
      float odd = 0;
#pragma GCC unroll 40
      for (std::size_t stratum = 0; stratum < CellMaps::kStrata; stratum += 2) {
        even += by_pixel[pixel][stratum] * shares[stratum][lane];
        odd += by_pixel[pixel][stratum + 1] * shares[stratum + 1][lane];
      }
      maps[pixel].expected[lane] = even + odd;
    }
  }
}

}  // namespace

std::uint32_t usual_classes(const Star& star) {
  const bool blue = star.color_rank < kBlueRanks;
  const bool bright = star.g_rank < 128 && star.color_rank < 192;
  return (blue ? 1U << kBlue : 0) | (bright ? 1U << kBright : 0);
}

std::vector<Cell> all_cells(const Sky& sky) {
  // In mas/yr. A cell is two errors in radius, but no less than a stream's gradient and no more than the field's peak.
  constexpr double kSmallest = 0.9, kLargest = 2, kGrowth = 0.15;
  float fastest = 0;
  for (const Star& star : sky.stars)
    fastest = std::max(fastest, star.mu_phi * star.mu_phi + star.mu_lambda * star.mu_lambda);
  std::vector<Cell> cells;
  for (const Class of_class : {kBlue, kBright}) {
    // Faint stars have the larger errors.
    const double smallest = std::clamp(2 * sky.typical_error, kSmallest, kLargest) * (of_class == kBlue ? 1 : 0.65);
    for (double ring = 0; ring < (1 + kGrowth) * std::sqrt(fastest) + smallest;) {
      const double radius = std::max(smallest, kGrowth * ring);
      const int count = std::max(1, static_cast<int>(2 * std::numbers::pi * ring / radius));
      for (int i = 0; i < count; ++i) {
        const double angle = 2 * std::numbers::pi * i / count;
        cells.push_back({static_cast<float>(ring * std::cos(angle)), static_cast<float>(ring * std::sin(angle)),
                         static_cast<float>(radius), of_class});
      }
      ring += radius;
    }
  }
  return cells;
}

std::vector<Cell> cells_in(const Sky& sky, const Window& window, const Widths& widths) {
  constexpr double kOverlap = 0.7;
  std::vector<Cell> cells = all_cells(sky);
  std::erase_if(cells, [&](const Cell& cell) {
    const float motion = window.axis == Axis::kMuLambda ? cell.mu_lambda : cell.mu_phi;
    return std::abs(motion - window.center) > kOverlap * (cell.radius + widths.sr * window.sigma);
  });
  return cells;
}

std::vector<Cell> populated(std::vector<Cell> cells, const Stars& stars, const ClassesOf& classes_of) {
  constexpr int kFewest = 8;
  constexpr std::size_t kFastest = 4000;  // a cell that reaches slower stars than these is seldom empty
  std::vector<std::pair<float, Row>> fast(stars.size());
  for (Row i = 0; i < stars.size(); ++i)
    fast[i] = {stars[i].mu_phi * stars[i].mu_phi + stars[i].mu_lambda * stars[i].mu_lambda, i};
  const auto end = fast.begin() + static_cast<std::ptrdiff_t>(std::min(kFastest, fast.size()));
  std::ranges::partial_sort(fast, end, std::greater());
  const float slow = end == fast.end() ? -INFINITY : std::sqrt(end[-1].first);
  Stars fastest;
  std::transform(fast.begin(), end, std::back_inserter(fastest), [&](const auto& one) { return stars[one.second]; });
  std::erase_if(cells, [&](const Cell& cell) {
    const auto holds = [&](const Star& star) {
      const float u = star.mu_phi - cell.mu_phi, v = star.mu_lambda - cell.mu_lambda;
      return u * u + v * v <= cell.radius * cell.radius && (classes_of(star) >> cell.of_class & 1U) != 0;
    };
    return std::hypot(cell.mu_phi, cell.mu_lambda) - cell.radius > slow &&
           std::ranges::count_if(fastest, holds) < kFewest;
  });
  return cells;
}

CellMaps::CellMaps(const Stars& stars, double radius, const ClassesOf& classes_of)
    : pixel_deg_(radius / kPixelsPerRadius) {
  constexpr int kSide = 2 * kPixelsPerRadius + 1;
  std::vector<int> numbers(std::size_t{kSide} * kSide, -1);
  for (const Star& star : stars) {
    const std::uint32_t classes = classes_of(star);
    if (classes == 0) continue;
    const auto i = static_cast<int>(star.x / pixel_deg_ + (kPixelsPerRadius + 0.5));
    const auto j = static_cast<int>(star.y / pixel_deg_ + (kPixelsPerRadius + 0.5));
    int& pixel = numbers[i * kSide + j];
    if (pixel < 0) {
      pixel = static_cast<int>(pixels_.size());
      pixels_.push_back({static_cast<float>((i - kPixelsPerRadius) * pixel_deg_),
                         static_cast<float>((j - kPixelsPerRadius) * pixel_deg_)});
      by_pixel_.emplace_back();
    }
    const int color = std::min(4 * star.color_rank / kBlueRanks, 4);
    const auto stratum = static_cast<std::uint16_t>((color * 4 + star.g_rank / 64) * 4 + star.error_rank / 64);
    ++by_pixel_[pixel][stratum];
    ++totals_[stratum];
    const Entry entry{star.mu_phi, star.mu_lambda, static_cast<std::uint16_t>(pixel), stratum};
    for (std::uint32_t left = classes; left != 0; left &= left - 1)
      entries_[std::countr_zero(left)].all.push_back(entry);
  }
  const auto bin_of = [](const Entry& star) {
    return Entries::bin(star.mu_phi) * Entries::kBins + Entries::bin(star.mu_lambda);
  };
#pragma omp parallel for schedule(dynamic)
  for (Entries& entries : entries_) {
    auto& [all, starts] = entries;
    if (!all.empty()) starts = sort_into_bins(all, std::size_t{Entries::kBins} * Entries::kBins, bin_of);
  }

  trends_.resize(std::ssize(pixels_), 6);
  Eigen::VectorXd counts(trends_.rows());
  for (Eigen::Index i = 0; i < trends_.rows(); ++i) {
    const double x = pixels_[i].x / radius;
    const double y = pixels_[i].y / radius;
    trends_.row(i) << 1, x, y, x * x, x * y, y * y;
    counts[i] = std::accumulate(by_pixel_[i].begin(), by_pixel_[i].end(), 0.0);
  }
  Eigen::MatrixXd overlaps = trends_.transpose() * counts.asDiagonal() * trends_ / (counts.sum() + 1);
  overlaps.diagonal().array() += 1e-3;  // a narrow footprint does not tell them apart
  trends_ = overlaps.llt().matrixL().solve(trends_.transpose()).transpose().eval();
}

std::vector<Counts> CellMaps::plain_counts(std::span<const Cell> cells) const {
  std::vector<Counts> maps(pixels_.size());
  Shares shares{};
  for (std::size_t lane = 0; lane < cells.size(); ++lane) {
    const Cell& cell = cells[lane];
    const Entries& entries = entries_[cell.of_class];
    if (entries.all.empty()) continue;
    std::vector<int> in_pixel(maps.size());
    std::array<int, kStrata> in_stratum{};
    for (int row = Entries::bin(cell.mu_phi - cell.radius); row <= Entries::bin(cell.mu_phi + cell.radius); ++row) {
      for (const Entry& star : entries.between(row, cell.mu_lambda - cell.radius, cell.mu_lambda + cell.radius)) {
        const float u = star.mu_phi - cell.mu_phi;
        const float v = star.mu_lambda - cell.mu_lambda;
        const int inside = static_cast<int>(u * u + v * v <= cell.radius * cell.radius);
        in_pixel[star.pixel] += inside;
        in_stratum[star.stratum] += inside;
      }
    }
    for (std::size_t pixel = 0; pixel < maps.size(); ++pixel)
      maps[pixel].seen[lane] = static_cast<float>(in_pixel[pixel]);
    for (std::size_t stratum = 0; stratum < kStrata; ++stratum)
      shares[stratum][lane] = in_stratum[stratum] == 0 ? 0 : static_cast<float>(in_stratum[stratum]) / totals_[stratum];
  }
  expect(by_pixel_, shares, maps);
  return maps;
}

std::vector<Counts> CellMaps::counts(std::span<const Cell> cells) const {
  std::vector<Counts> maps = plain_counts(cells);
  Eigen::VectorXd excess(trends_.rows());
  for (std::size_t lane = 0; lane < cells.size(); ++lane) {
    double total = 1;
    for (Eigen::Index i = 0; i < excess.size(); ++i) {
      excess[i] = maps[i].seen[lane] - maps[i].expected[lane];
      total += maps[i].seen[lane];
    }
    const Eigen::VectorXd trend = trends_ * (trends_.transpose() * excess / total);
    for (Eigen::Index i = 0; i < excess.size(); ++i)
      maps[i].expected[lane] *= static_cast<float>(std::max(0.2, 1 + trend[i]));
  }
  return maps;
}

}  // namespace tidalbench::detector::tracks
