#include "detector/tracks/arcs.hpp"

#include <algorithm>
#include <cmath>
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

/// Eight cells, which is few enough for their sums to stay in the caches.
using Eight [[gnu::vector_size(32)]] = float;
using EightCodes [[gnu::vector_size(32)]] = int;
constexpr std::size_t kEight = sizeof(Eight) / sizeof(float);

struct alignas(64) Sums {
  Eight seen{}, expected{};
};

struct alignas(64) Best {
  Eight score{};
  /// ((shape · spans + span) · 32 + width) · kOffsets + first offset.
  EightCodes code{};
};

/// Of the cells from `first`: the sum of each pixel and those before it in its line.
std::vector<Sums> sums_along(const std::vector<int>& line, const std::vector<Counts>& maps, std::size_t first) {
  std::vector<Sums> sums(line.size());
  for (std::size_t i = 0; i < line.size(); ++i) {
    for (std::size_t lane = 0; lane < kEight && line[i] != kLineStart; ++lane) {
      sums[i].seen[lane] = sums[i - 1].seen[lane] + maps[line[i]].seen[first + lane];
      sums[i].expected[lane] = sums[i - 1].expected[lane] + maps[line[i]].expected[first + lane];
    }
  }
  return sums;
}

/// The flanks rescale what is expected, which takes out broad trends. With n seen and e expected in the strip, and N
/// and E in its flanks, each with one more, the strip should hold m = e N / E, and scores
///   3 (n − m) |n − m| / ((n + 2m + 1) (1 + e / E)).
/// That variance, a third of the way from m to n, makes it close to twice the Poisson log-likelihood ratio.
[[gnu::always_inline]] inline void try_strip(const Sums& outer_low, const Sums& low, const Sums& high,
                                             const Sums& outer_high, int code, Best& best) {
  const Eight seen = high.seen - low.seen;
  const Eight strip = high.expected - low.expected;
  const Eight whole = outer_high.expected - outer_low.expected + 1;
  const Eight flanks = whole - strip;
  const Eight due = strip * (outer_high.seen - outer_low.seen - seen + 1);  // m E
  const Eight counted = seen * flanks;                                      // n E
  const Eight excess = counted > due ? counted - due : Eight{};
  const Eight score = 3 * excess * excess / ((counted + flanks + 2 * due) * whole);
  best.code = score > best.score ? code + EightCodes{} : best.code;
  best.score = score > best.score ? score : best.score;
}

TIDALBENCH_VECTOR_CLONES void find_best(const std::array<std::vector<Sums>, 2>& along, const std::vector<Shape>& shapes,
                                        Best& found) {
  constexpr int kWidest = 16, kMargin = 4 + kWidest;
  Best best;
  const Sums none;
  std::vector<Sums> bins(kArcBins + 1);
  // The sums of all lower offsets, carried on past both ends for the flanks.
  std::vector<Sums> padded(kOffsets + 1 + 2 * kMargin);
  Sums* below = padded.data() + kMargin;
  int number = -1;
  for (const Shape& shape : shapes) {
    std::ranges::fill(bins, Sums{});
    Eight seen{}, expected{};
    for (const Sums* sums = along[shape.way].data(); const PixelRun run : shape.runs) {
      const Eight seen_before = seen, expected_before = expected;
      seen = sums[run.last].seen;
      expected = sums[run.last].expected;
      bins[run.bin].seen += seen - seen_before;
      bins[run.bin].expected += expected - expected_before;
    }
    for (const auto& [from, to] : kSpans) {
      if (++number % kSpans.size() != 0 && (to - from == 1 ? shape.bend != 0 : !shape.coarse)) continue;
      seen = expected = Eight{};
      for (int offset = 0; offset < kOffsets + kMargin; ++offset) {
        for (int quarter = from; quarter < to && offset < kOffsets; quarter += 2) {
          const Sums& one = bins[quarter * kOffsets + offset];
          const Sums& next = quarter + 1 < to ? bins[(quarter + 1) * kOffsets + offset] : none;
          seen += one.seen + next.seen;
          expected += one.expected + next.expected;
        }
        below[offset + 1].seen = seen;
        below[offset + 1].expected = expected;
      }
      for (int width = 1; width <= (shape.coarse ? kWidest : 2); width *= 2) {
        const int flank = 4 + width;
        for (int first = 0; first + width <= kOffsets; first += (width + 1) / 2) {
          try_strip(below[first - flank], below[first], below[first + width], below[first + width + flank],
                    (number * 32 + width) * kOffsets + first, best);
        }
      }
    }
  }
  found = best;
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
      if (i % kEight == 0) find_best({sums_along(lines[0], counts, i), sums_along(lines[1], counts, i)}, shapes, best);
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
