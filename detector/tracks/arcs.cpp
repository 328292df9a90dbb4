#include "detector/tracks/arcs.hpp"

#include <Eigen/Cholesky>
#include <algorithm>
#include <bit>
#include <cmath>
#include <numbers>
#include <numeric>

namespace tidalbench::detector::tracks {
namespace {

/// Of the 256 ranks in colour.
constexpr int kBlueRanks = 88;
constexpr int kAngles = 72;
/// How far an arc's ends fall from its tangent, in patch radii.
constexpr std::array kSagittas{0.0, 0.1, -0.1, 0.2, -0.2, 0.33, -0.33, 0.5, -0.5};
constexpr int kQuarters = 4;
constexpr std::array<std::pair<int, int>, 4> kSpans{{{0, 4}, {0, 2}, {1, 3}, {2, 4}}};
/// Offsets, in pixels, of every arc that crosses the patch.
constexpr int kOffsets = 2 * CellMaps::kPixelsPerRadius + 28;

/// One angle and bend: the quarter and the offset of each pixel.
struct Shape {
  double angle, bend;
  /// Every other angle. Short or wide strips need no finer steps.
  bool coarse;
  std::vector<std::uint16_t> bins;
};

std::vector<Shape> shapes_over(const CellMaps& maps, double radius) {
  std::vector<Shape> shapes;
  for (int a = 0; a < kAngles; ++a) {
    const double angle = std::numbers::pi * a / kAngles;
    const double cosine = std::cos(angle) / radius;
    const double sine = std::sin(angle) / radius;
    for (const double sagitta : kSagittas) {
      Shape shape{angle, sagitta / radius, a % 2 == 0, {}};
      shape.bins.reserve(maps.pixels().size());
      for (const CellMaps::Pixel& pixel : maps.pixels()) {
        const double s = pixel.x * cosine + pixel.y * sine;
        const double t = pixel.y * cosine - pixel.x * sine - sagitta * s * s;
        const int quarter = std::clamp(static_cast<int>((s + 1) * kQuarters / 2), 0, kQuarters - 1);
        const int offset =
            std::clamp(static_cast<int>(t * CellMaps::kPixelsPerRadius + kOffsets / 2.0), 0, kOffsets - 1);
        shape.bins.push_back(static_cast<std::uint16_t>(quarter * kOffsets + offset));
      }
      shapes.push_back(std::move(shape));
    }
  }
  return shapes;
}

struct Best {
  std::array<float, kLanes> score{};
  /// ((shape · spans + span) · 32 + width) · kOffsets + first offset.
  std::array<int, kLanes> code{};
};

[[gnu::always_inline]] inline void add_to(Counts& sum, const Counts& more) {
#pragma omp simd
  for (std::size_t i = 0; i < kLanes; ++i) {
    sum.seen[i] += more.seen[i];
    sum.expected[i] += more.expected[i];
  }
}

/// The flanks rescale what is expected, which takes out broad trends. The variance, a third of the way from the
/// expected count to the one seen, makes the score close to twice the Poisson log-likelihood ratio.
[[gnu::always_inline]] inline void try_strip(const Counts& outer_low, const Counts& low, const Counts& high,
                                             const Counts& outer_high, int code, Best& best) {
#pragma omp simd
  for (std::size_t i = 0; i < kLanes; ++i) {
    const float seen = high.seen[i] - low.seen[i];
    const float strip = high.expected[i] - low.expected[i];
    const float share = strip / (outer_high.expected[i] - outer_low.expected[i] - strip + 1);
    const float expected = share * (outer_high.seen[i] - outer_low.seen[i] - seen + 1);
    const float excess = seen - expected;
    const float score = 3 * excess * std::abs(excess) / ((seen + 2 * expected + 1) * (1 + share));
    best.code[i] = score > best.score[i] ? code : best.code[i];
    best.score[i] = std::max(score, best.score[i]);
  }
}

TIDALBENCH_VECTOR_CLONES Best best_arcs(const std::vector<Counts>& maps, const std::vector<Shape>& shapes) {
  Best best;
  std::vector<Counts> bins(std::size_t{kQuarters} * kOffsets);
  std::vector<Counts> below(kOffsets + 1);
  int number = -1;
  for (const Shape& shape : shapes) {
    std::ranges::fill(bins, Counts{});
    for (std::size_t pixel = 0; pixel < maps.size(); ++pixel) add_to(bins[shape.bins[pixel]], maps[pixel]);
    for (const auto& [from, to] : kSpans) {
      if (++number % kSpans.size() != 0 && !shape.coarse) continue;
      for (int offset = 0; offset < kOffsets; ++offset) {
        below[offset + 1] = below[offset];
        for (int quarter = from; quarter < to; ++quarter) add_to(below[offset + 1], bins[quarter * kOffsets + offset]);
      }
      for (int width = 1; width <= (shape.coarse ? 16 : 2); width *= 2) {
        const int flank = 4 + width;
        for (int first = 0; first + width <= kOffsets; first += (width + 1) / 2) {
          try_strip(below[std::max(first - flank, 0)], below[first], below[first + width],
                    below[std::min(first + width + flank, kOffsets)], (number * 32 + width) * kOffsets + first, best);
        }
      }
    }
  }
  return best;
}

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

Tally usual_tally(const Star& star) {
  const bool blue = star.color_rank < kBlueRanks;
  const bool bright = star.g_rank < 128 && star.color_rank < 192;
  return {(blue ? 1U << kBlue : 0) | (bright ? 1U << kBright : 0)};
}

std::vector<Cell> all_cells(const Sky& sky) {
  // In mas/yr. A cell is two errors in radius, but no less than a stream's gradient and no more than the field's peak.
  constexpr double kSmallest = 0.9, kLargest = 2, kGrowth = 0.15, kFastest = 55;
  std::vector<Cell> cells;
  for (const Class of_class : {kBlue, kBright}) {
    // Faint stars have the larger errors.
    const double smallest = std::clamp(2 * sky.typical_error, kSmallest, kLargest) * (of_class == kBlue ? 1 : 0.65);
    for (double ring = 0; ring < kFastest;) {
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

void CellMaps::Entries::sort() {
  if (all.empty()) return;
  const auto place = [](const Entry& star) { return bin(star.mu_phi) * kBins + bin(star.mu_lambda); };
  starts.assign(kBins * kBins + 1, 0);
  for (const Entry& star : all) ++starts[place(star)];
  std::inclusive_scan(starts.begin(), starts.end(), starts.begin());
  std::vector<Entry> sorted(all.size());
  for (const Entry& star : all) sorted[--starts[place(star)]] = star;
  all = std::move(sorted);
}

CellMaps::CellMaps(const Stars& stars, double radius, const TallyOf& tally_of) : pixel_deg_(radius / kPixelsPerRadius) {
  constexpr int kSide = 2 * kPixelsPerRadius + 1;
  std::vector<int> numbers(std::size_t{kSide} * kSide, -1);
  for (const Star& star : stars) {
    const Tally tally = tally_of(star);
    if (tally.classes == 0) continue;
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
    by_pixel_[pixel][stratum] += tally.chance;
    totals_[stratum] += tally.chance;
    const Entry entry{star.mu_phi, star.mu_lambda, static_cast<std::uint16_t>(pixel), stratum};
    for (std::uint32_t left = tally.counted ? tally.classes : 0; left != 0; left &= left - 1)
      entries_[std::countr_zero(left)].all.push_back(entry);
  }
  for (Entries& entries : entries_) entries.sort();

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

std::vector<Arc> find_arcs(const Stars& stars, double radius, std::span<const Cell> cells, const TallyOf& tally_of) {
  const CellMaps maps(stars, radius, tally_of);
  const std::vector<Shape> shapes = shapes_over(maps, radius);
  std::vector<Arc> arcs(cells.size());
#pragma omp parallel for schedule(dynamic)
  for (std::size_t first = 0; first < cells.size(); first += kLanes) {
    const auto group = cells.subspan(first, std::min(kLanes, cells.size() - first));
    const Best best = best_arcs(maps.counts(group), shapes);
    for (std::size_t lane = 0; lane < group.size(); ++lane) {
      const int low = best.code[lane] % kOffsets;
      const int width = best.code[lane] / kOffsets % 32;
      const std::size_t number = best.code[lane] / kOffsets / 32;
      const Shape& shape = shapes[number / kSpans.size()];
      const auto [from, to] = kSpans[number % kSpans.size()];
      arcs[first + lane] = {shape.angle,
                            (low + (width - kOffsets) / 2.0) * maps.pixel_deg(),
                            shape.bend,
                            width * maps.pixel_deg(),
                            radius * (from / 2.0 - 1),
                            radius * (to / 2.0 - 1),
                            group[lane],
                            std::sqrt(best.score[lane])};
    }
  }
  std::erase_if(arcs, [](const Arc& arc) { return arc.significance == 0; });
  std::ranges::stable_sort(arcs, std::greater(), &Arc::significance);
  return arcs;
}

}  // namespace tidalbench::detector::tracks
