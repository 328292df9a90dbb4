#include "detector/tracks/arcs.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <numbers>

namespace tidalbench::detector::tracks {
namespace {

constexpr int kAngles = 72;
/// How far an arc's ends fall from its tangent, in patch radii.
constexpr std::array kSagittas{0.0, 0.1, -0.1, 0.2, -0.2, 0.33, -0.33, 0.5, -0.5};
constexpr int kQuarters = 4;
/// In quarters. The single ones are tried only without a bend, which so short an arc would not show.
constexpr std::array<std::pair<int, int>, 8> kSpans{{{0, 4}, {0, 2}, {1, 3}, {2, 4}, {0, 1}, {1, 2}, {2, 3}, {3, 4}}};
/// Offsets, in pixels, of every arc that crosses the patch.
constexpr int kOffsets = 2 * CellMaps::kPixelsPerRadius + 28;
constexpr int kArcBins = kQuarters * kOffsets;

/// The pixels by rows and by columns, with kLineStart before each line.
constexpr int kLineStart = -1;
using Lines = std::array<std::vector<int>, 2>;

Lines lines_of(const std::vector<CellMaps::Pixel>& pixels) {
  Lines lines;
  for (const int way : {0, 1}) {
    const auto place = [&](Row i) {
      return way == 0 ? std::pair(pixels[i].y, pixels[i].x) : std::pair(pixels[i].x, pixels[i].y);
    };
    Rows order = catalog::all_rows(pixels.size());
    std::ranges::sort(order, {}, place);
    for (std::size_t i = 0; i < order.size(); ++i) {
      if (i == 0 || place(order[i]).first != place(order[i - 1]).first) lines[way].push_back(kLineStart);
      lines[way].push_back(static_cast<int>(order[i]));
    }
  }
  return lines;
}

/// Neighbours in a line that share a quarter and an offset: the place of the last, and their bin.
struct PixelRun {
  std::uint16_t last, bin;
};

/// One angle and bend. Its runs follow rows or columns, whichever lie more nearly along it.
struct Shape {
  double angle, bend;
  /// Every other angle. Short or wide strips need no finer steps.
  bool coarse;
  int way = 0;
  std::vector<PixelRun> runs;
};

/// The start of a line goes into a bin past the others, which is never read.
std::vector<PixelRun> runs_of(const std::vector<int>& line, const std::vector<std::uint16_t>& bins) {
  std::vector<PixelRun> runs(line.size() + 1, {0, kArcBins});
  std::size_t last = 0;
  for (std::size_t i = 0; i < line.size(); ++i) {
    const std::uint16_t bin = line[i] == kLineStart ? kArcBins : bins[line[i]];
    last += bin != runs[last].bin ? 1 : 0;
    runs[last] = {static_cast<std::uint16_t>(i), bin};
  }
  return {runs.begin() + 1, runs.begin() + static_cast<std::ptrdiff_t>(last) + 1};
}

std::vector<Shape> shapes_over(const std::vector<CellMaps::Pixel>& pixels, const Lines& lines, double radius) {
  std::vector<Shape> shapes(kAngles * kSagittas.size());
#pragma omp parallel for
  for (std::size_t number = 0; number < shapes.size(); ++number) {
    const std::size_t step = number / kSagittas.size();
    const double angle = std::numbers::pi * static_cast<double>(step) / kAngles;
    const double sagitta = kSagittas[number % kSagittas.size()];
    const double cosine = std::cos(angle) / radius;
    const double sine = std::sin(angle) / radius;
    std::vector<std::uint16_t> bins(pixels.size());
    for (std::size_t i = 0; i < pixels.size(); ++i) {
      const double s = pixels[i].x * cosine + pixels[i].y * sine;
      const double t = pixels[i].y * cosine - pixels[i].x * sine - sagitta * s * s;
      const int quarter = std::clamp(static_cast<int>((s + 1) * kQuarters / 2), 0, kQuarters - 1);
      const int offset = std::clamp(static_cast<int>(t * CellMaps::kPixelsPerRadius + kOffsets / 2.0), 0, kOffsets - 1);
      bins[i] = static_cast<std::uint16_t>(quarter * kOffsets + offset);
    }
    const int way = std::abs(sine) > std::abs(cosine) ? 1 : 0;
    shapes[number] = {angle, sagitta / radius, step % 2 == 0, way, runs_of(lines[way], bins)};
  }
  return shapes;
}

/// Cells are binned eight at a time, which is few enough for their sums to stay in the caches.
using Eight [[gnu::vector_size(32)]] = float;
constexpr std::size_t kEight = 8;

/// The stars seen in each of them, and then those expected.
struct alignas(64) Sums {
  std::array<float, 2 * kEight> at{};
};

struct Best {
  std::array<float, kEight> score{};
  /// ((shape · spans + span) · 32 + width) · kOffsets + first offset.
  std::array<int, kEight> code{};
};

/// Of the cells from `first`: the sum of each pixel and those before it in its line.
std::vector<Sums> sums_along(const std::vector<int>& line, const std::vector<Counts>& maps, std::size_t first) {
  std::vector<Sums> sums(line.size());
  for (std::size_t i = 0; i < line.size(); ++i) {
    if (line[i] == kLineStart) continue;
    std::copy_n(&maps[line[i]].seen[first], kEight, sums[i].at.begin());
    std::copy_n(&maps[line[i]].expected[first], kEight, &sums[i].at[kEight]);
    std::ranges::transform(sums[i].at, sums[i - 1].at, sums[i].at.begin(), std::plus());
  }
  return sums;
}

/// [offset][cell]: the sums of all lower offsets, carried on past both ends for the flanks.
struct Below {
  static constexpr int kWidest = 16, kMargin = 4 + kWidest, kCells = kEight;
  alignas(64) std::array<float, kEight*(kOffsets + 2 * kMargin + 1)> seen{}, expected{};

  /// The flanks rescale what is expected, which takes out broad trends. With n seen and e expected in the strip, and N
  /// and E in its flanks, each with one more, the strip should hold m = e N / E, and scores
  ///   3 (n − m) |n − m| / ((n + 2m + 1) (1 + e / E)).
  /// That variance, a third of the way from m to n, makes it close to twice the Poisson log-likelihood ratio.
  /// `place` is kEight × the strip's first offset + its cell.
  [[nodiscard, gnu::always_inline]] float score(int place, int width) const {
    const int low = place + kCells * kMargin, high = low + kCells * width, flank = kCells * (4 + width);
    const float count = seen[high] - seen[low];
    const float strip = expected[high] - expected[low];
    const float whole = expected[high + flank] - expected[low - flank] + 1;
    const float flanks = whole - strip;
    const float due = strip * (seen[high + flank] - seen[low - flank] - count + 1);  // m E
    const float counted = count * flanks;                                            // n E
    return 3 * (counted - due) * std::abs(counted - due) / ((counted + flanks + 2 * due) * whole);
  }
};

/// Few rows of strips hold a new best, so each is first scored without a note of where.
template <int Width>
[[gnu::always_inline]] inline void try_strips(const Below& below, int number, Best& best) {
  constexpr int kStep = (Width + 1) / 2, kAtOnce = kStep == 1 ? 2 : 1, kLast = kOffsets - Width;
  std::array<float, kAtOnce * kEight> most{};
  for (int first = 0; first <= kLast; first += kAtOnce * kStep) {
#pragma omp simd
    for (int lane = 0; lane < kAtOnce * Below::kCells; ++lane) {
      const float score = below.score(first * Below::kCells + lane, Width);
      most[lane] = score > most[lane] ? score : most[lane];
    }
  }
  for (int cell = 0; cell < Below::kCells; ++cell) {
    if (std::max(most[cell], most[most.size() - kEight + cell]) <= best.score[cell]) continue;
    for (int first = 0; first <= kLast; first += kStep) {
      const float score = below.score(first * Below::kCells + cell, Width);
      if (score <= best.score[cell]) continue;
      best.score[cell] = score;
      best.code[cell] = (number * 32 + Width) * kOffsets + first;
    }
  }
}

TIDALBENCH_VECTOR_CLONES Best find_best(const std::array<std::vector<Sums>, 2>& along,
                                        const std::vector<Shape>& shapes) {
  Best best;
  std::vector<Sums> bins(kArcBins + 1);
  Below below;
  int number = -1;
  for (const Shape& shape : shapes) {
    std::ranges::fill(bins, Sums{});
    const Sums* sums = along[shape.way].data();
    Sums before = sums[0];
#pragma GCC unroll 4
    for (const PixelRun run : shape.runs) {
#pragma omp simd
      for (std::size_t i = 0; i < 2 * kEight; ++i) {
        const float through = sums[run.last].at[i];
        bins[run.bin].at[i] += through - before.at[i];
        before.at[i] = through;
      }
    }
    for (const auto& [from, to] : kSpans) {
      if (++number % kSpans.size() != 0 && (to - from == 1 ? shape.bend != 0 : !shape.coarse)) continue;
      const auto share = [&, from = from, to = to](int quarter) {
        return from <= quarter && quarter < to ? 1.0F : 0.0F;
      };
      const std::array shares{share(0), share(1), share(2), share(3)};
      Eight seen{}, expected{};
      for (int offset = 0; offset < kOffsets + Below::kMargin; ++offset) {
        if (offset < kOffsets) {
          Eight more_seen{}, more_expected{};
#pragma GCC unroll 4
          for (int quarter = 0; quarter < kQuarters; ++quarter) {
            const auto* halves = reinterpret_cast<const Eight*>(&bins[quarter * kOffsets + offset]);
            more_seen += shares[quarter] * halves[0];
            more_expected += shares[quarter] * halves[1];
          }
          seen += more_seen;
          expected += more_expected;
        }
        const std::size_t place = kEight * (Below::kMargin + offset + 1);
        std::memcpy(&below.seen[place], &seen, sizeof seen);
        std::memcpy(&below.expected[place], &expected, sizeof expected);
      }
      try_strips<1>(below, number, best);
      try_strips<2>(below, number, best);
      if (!shape.coarse) continue;
      try_strips<4>(below, number, best);
      try_strips<8>(below, number, best);
      try_strips<Below::kWidest>(below, number, best);
    }
  }
  return best;
}

}  // namespace

std::vector<Arc> find_arcs(const Stars& stars, double radius, std::span<const Cell> cells,
                           const ClassesOf& classes_of) {
  const CellMaps maps(stars, radius, classes_of);
  const Lines lines = lines_of(maps.pixels());
  const std::vector<Shape> shapes = shapes_over(maps.pixels(), lines, radius);
  std::vector<Arc> arcs(cells.size());
#pragma omp parallel for schedule(dynamic)
  for (std::size_t first = 0; first < cells.size(); first += kLanes) {
    const auto group = cells.subspan(first, std::min(kLanes, cells.size() - first));
    const std::vector<Counts> counts = maps.counts(group);
    Best best;
    for (std::size_t i = 0; i < group.size(); ++i) {
      if (i % kEight == 0) best = find_best({sums_along(lines[0], counts, i), sums_along(lines[1], counts, i)}, shapes);
      const int code = best.code[i % kEight];
      const int low = code % kOffsets;
      const int width = code / kOffsets % 32;
      const std::size_t number = code / kOffsets / 32;
      const Shape& shape = shapes[number / kSpans.size()];
      const std::pair<int, int> span = kSpans[number % kSpans.size()];
      arcs[first + i] = {shape.angle,
                         (low + (width - kOffsets) / 2.0) * maps.pixel_deg(),
                         shape.bend,
                         width * maps.pixel_deg(),
                         radius * (span.first / 2.0 - 1),
                         radius * (span.second / 2.0 - 1),
                         group[i],
                         std::sqrt(best.score[i % kEight])};
    }
  }
  std::erase_if(arcs, [](const Arc& arc) { return arc.significance == 0; });
  std::ranges::stable_sort(arcs, std::greater(), &Arc::significance);
  return arcs;
}

}  // namespace tidalbench::detector::tracks
