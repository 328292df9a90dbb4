#include "detector/guided/cells.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <cmath>
#include <numbers>
#include <numeric>

namespace tidalbench::detector::guided {

std::vector<Cell> all_cells(const Sky& sky) {
  constexpr double kGrowth = 0.15;
  std::vector<Cell> cells;
  for (const bool blue : {true, false}) {
    // Faint stars have the larger errors.
    const double smallest = std::clamp(2 * sky.typical_error, 0.9, 2.0) * (blue ? 1 : 0.65);
    for (double ring = 0; ring < 55;) {
      const double radius = std::max(smallest, kGrowth * ring);
      const int count = std::max(1, static_cast<int>(2 * std::numbers::pi * ring / radius));
      for (int i = 0; i < count; ++i) {
        const double angle = 2 * std::numbers::pi * i / count;
        cells.push_back({static_cast<float>(ring * std::cos(angle)), static_cast<float>(ring * std::sin(angle)),
                         static_cast<float>(radius), blue});
      }
      ring += radius;
    }
  }
  return cells;
}

CellMaps::CellMaps(const Stars& stars, double radius) : pixel_deg_(radius / kPixelsPerRadius) {
  constexpr int kSide = 2 * kPixelsPerRadius + 1;
  std::vector<int> numbers(std::size_t{kSide} * kSide, -1);
  for (const Star& star : stars) {
    const bool blue = star.color_rank < 88;
    const bool bright = star.g_rank < 128;
    if (star.color_rank >= 192 || (!blue && !bright)) continue;
    const auto i = static_cast<int>(std::lround(star.x / pixel_deg_)) + kPixelsPerRadius;
    const auto j = static_cast<int>(std::lround(star.y / pixel_deg_)) + kPixelsPerRadius;
    int& pixel = numbers[i * kSide + j];
    if (pixel < 0) {
      pixel = static_cast<int>(pixels_.size());
      pixels_.push_back({static_cast<float>((i - kPixelsPerRadius) * pixel_deg_),
                         static_cast<float>((j - kPixelsPerRadius) * pixel_deg_)});
      by_pixel_.emplace_back();
    }
    const int color = blue ? star.color_rank / 22 : 4;
    const auto stratum = static_cast<std::uint16_t>((color * 4 + star.g_rank / 64) * 4 + star.error_rank / 64);
    ++by_pixel_[pixel][stratum];
    ++totals_[stratum];
    const Entry entry{star.mu_phi, star.mu_lambda, static_cast<std::uint16_t>(pixel), stratum};
    if (blue) entries_[1].push_back(entry);
    if (bright) entries_[0].push_back(entry);
  }
  for (std::vector<Entry>& entries : entries_) std::ranges::sort(entries, {}, &Entry::mu_phi);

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

std::vector<Counts> CellMaps::counts(std::span<const Cell> cells) const {
  std::vector<Counts> maps(pixels_.size());
  std::array<std::array<float, kLanes>, kStrata> shares{};
  for (std::size_t lane = 0; lane < cells.size(); ++lane) {
    const Cell& cell = cells[lane];
    const std::vector<Entry>& entries = entries_[cell.blue ? 1 : 0];
    for (auto star = std::ranges::lower_bound(entries, cell.mu_phi - cell.radius, {}, &Entry::mu_phi);
         star != entries.end() && star->mu_phi < cell.mu_phi + cell.radius; ++star) {
      const float u = star->mu_phi - cell.mu_phi;
      const float v = star->mu_lambda - cell.mu_lambda;
      if (u * u + v * v > cell.radius * cell.radius) continue;
      ++maps[star->pixel].seen[lane];
      shares[star->stratum][lane] += 1 / totals_[star->stratum];
    }
  }
  for (std::size_t pixel = 0; pixel < maps.size(); ++pixel) {
    std::array<float, kLanes> expected{};
    for (std::size_t stratum = 0; stratum < kStrata; ++stratum) {
#pragma omp simd
      for (std::size_t lane = 0; lane < kLanes; ++lane)
        expected[lane] += by_pixel_[pixel][stratum] * shares[stratum][lane];
    }
    maps[pixel].expected = expected;
  }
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

}  // namespace tidalbench::detector::guided
