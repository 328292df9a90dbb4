#include "report/figure.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>
#include <map>
#include <span>

#include "base/text.hpp"
#include "catalog/units.hpp"
#include "report/drawing.hpp"

namespace tidalbench::report {
namespace {

/// From an axis's values to pixels, and where its ticks go.
class Scale {
 public:
  Scale(const PlotAxis& axis, std::vector<double> data, double from_pixel, double to_pixel);

  [[nodiscard]] double operator()(double value) const { return from_ + (to_ - from_) * place(value); }
  [[nodiscard]] bool holds(double value) const { return place(value) >= 0 && place(value) <= 1; }
  /// Round values and their labels.
  [[nodiscard]] std::vector<std::pair<double, std::string>> ticks() const;

 private:
  /// A value's position along the axis, from 0 at one end to 1 at the other.
  [[nodiscard]] double place(double value) const;

  const PlotAxis& axis_;
  double from_, to_;
  /// Logarithms, on a logarithmic axis.
  double low_ = 0, high_ = 1;
};

Scale::Scale(const PlotAxis& axis, std::vector<double> data, double from_pixel, double to_pixel)
    : axis_(axis), from_(from_pixel), to_(to_pixel) {
  if (!axis.categories.empty()) {
    low_ = -0.5;
    high_ = static_cast<double>(axis.categories.size()) - 0.5;
    return;
  }
  if (axis.limits) data = {axis.limits->first, axis.limits->second};
  for (double& value : data) value = axis.logarithmic ? std::log10(value) : value;
  std::erase_if(data, [](double value) { return !std::isfinite(value); });
  if (data.empty()) return;
  low_ = axis.limits ? data.front() : std::ranges::min(data);
  high_ = axis.limits ? data.back() : std::ranges::max(data);
  const double margin =
      std::abs(high_ - low_) > 1e-9 * std::abs(low_) ? 0.04 * (high_ - low_) : 0.1 + 0.1 * std::abs(low_);
  low_ -= margin;
  high_ += margin;
}

double Scale::place(double value) const {
  return ((axis_.logarithmic ? std::log10(value) : value) - low_) / (high_ - low_);
}

std::vector<std::pair<double, std::string>> Scale::ticks() const {
  std::vector<std::pair<double, std::string>> marks;
  for (std::size_t i = 0; i < axis_.categories.size(); i += 1 + axis_.categories.size() / 9)
    marks.emplace_back(i, axis_.categories[i]);
  if (!marks.empty()) return marks;
  const auto mark = [&](double value) {
    const double shown = axis_.circular ? value - 360 * std::floor(value / 360) : value;
    if (holds(value)) marks.emplace_back(value, fmt::format("{}{:.6g}", shown < 0 ? "−" : "", std::abs(shown)));
  };
  const auto [least, most] = std::minmax(low_, high_);
  if (axis_.logarithmic) {
    for (int power = static_cast<int>(std::floor(least)); power <= most;
         power += 1 + static_cast<int>((most - least) / 7)) {
      for (const double digit : most - least < 2.6 ? std::vector{1.0, 2.0, 5.0} : std::vector{1.0})
        mark(digit * std::pow(10.0, power));
    }
    return marks;
  }
  const double decade = std::pow(10.0, std::floor(std::log10((most - least) / 7)));
  double step = decade;
  for (const double digit : {2, 5, 10}) step = (most - least) / step > 7 ? digit * decade : step;
  for (auto i = static_cast<std::int64_t>(std::ceil(least / step)); static_cast<double>(i) * step <= most; ++i)
    mark(static_cast<double>(i) * step);
  return marks;
}

/// A panel and its frame, in pixels.
constexpr double kPanelWidth = 380;
constexpr double kPanelHeight = 300;
constexpr double kLeft = 62;
constexpr double kRight = 366;
constexpr double kTop = 24;
constexpr double kBottom = 254;

constexpr double kType = 12, kSmallType = 10;
constexpr Point kPenUp{NAN, NAN};
using Kind = Mark::Kind;
using Style = Series::Style;

/// Okabe and Ito's colours, and a dash pattern for each, so that lines also differ in grey print.
constexpr std::array<std::uint32_t, 8> kColors{0x0072b2, 0xd55e00, 0x009e73, 0xcc79a7,
                                               0xe69f00, 0x56b4e9, 0x000000, 0x8c8c00};
constexpr std::array kDashes{"", "7 3", "2 3", "9 3 2 3", "", "7 3", "2 3"};
constexpr std::uint32_t kFaint = 0xb4b4b4, kWhite = 0xffffff;
/// Both run from light to dark, which is the same order for every reader.
constexpr std::array<std::uint32_t, 5> kShades{0xf0d921, 0xf89540, 0xcc4778, 0x7e03a8, 0x0d0887};
constexpr std::array<std::uint32_t, 2> kBlues{0xe8f1fa, 0x083c82};
constexpr int kShadeSteps = 25;

std::uint32_t blended(std::span<const std::uint32_t> stops, double share) {
  const double place = share * static_cast<double>(stops.size() - 1);
  const std::size_t first = std::min(static_cast<std::size_t>(place), stops.size() - 2);
  std::uint32_t color = 0;
  for (const unsigned shift : {0, 8, 16}) {
    const double channel =
        std::lerp(stops[first] >> shift & 0xFFU, stops[first + 1] >> shift & 0xFFU, place - static_cast<double>(first));
    color |= static_cast<std::uint32_t>(std::lround(channel)) << shift;
  }
  return color;
}

Mark text_at(Point point, std::string text, double anchor = 0.5, double size = kType, std::uint32_t color = 0) {
  return {Kind::kText, {point}, color, size, std::move(text), anchor};
}

/// The first series of each name, with those that take the next colour before the others.
std::vector<const Series*> entries_of(const Figure& figure) {
  std::vector<const Series*> entries;
  for (const Panel& panel : figure.panels) {
    for (const Series& series : panel.series) {
      if (std::ranges::count(entries, series.name, &Series::name) == 0) entries.push_back(&series);
    }
  }
  std::stable_partition(entries.begin(), entries.end(), [](const Series* series) {
    return series->style != Style::kFaintDots && series->shade.empty() && !series->color;
  });
  return entries;
}

std::size_t number_of(const Series& series, const Figure& figure) {
  const std::vector<const Series*> entries = entries_of(figure);
  return std::ranges::find(entries, series.name, &Series::name) - entries.begin();
}

/// Maps data coordinates to pixels, or to NaN outside the panel.
using Projection = std::function<Point(double, double)>;

/// A label goes above or below its point, and is left out if both positions would cover an earlier label.
void draw_labels(Drawing& panel, const Series& series, std::span<const Point> points) {
  for (std::size_t i = 0; i < series.labels.size(); ++i) {
    if (std::isnan(points[i].x) || series.labels[i].empty()) continue;
    const std::string text = excerpt(series.labels[i], 24);
    const double half = text_width(text, kSmallType) / 2 + 4;
    for (const double drop : {-8, 15}) {
      const Point point{std::clamp(points[i].x, half + kLeft, panel.width - half - 14), points[i].y + drop};
      const auto covered = [&](const Mark& other) {
        return other.kind == Kind::kText && std::abs(other.points[0].y - point.y) < 1.3 * kSmallType &&
               std::abs(other.points[0].x - point.x) < half + text_width(other.text, other.size) / 2;
      };
      if (point.y < kTop + kSmallType || std::ranges::any_of(panel.marks, covered)) continue;
      panel.marks.push_back(text_at(point, text, 0.5, kSmallType));
      break;
    }
  }
}

void draw_points(Drawing& drawing, const Series& series, std::vector<Point> points, const Figure& figure, double size) {
  const std::uint32_t color = color_of(series, figure);
  if (series.style == Style::kLine || series.style == Style::kMarkedLine)
    drawing.marks.push_back({Kind::kLine, points, color, series.color ? 1.2 : 1.7,
                             series.color ? "" : kDashes[number_of(series, figure) % kDashes.size()]});
  if (series.style == Style::kLine) return;
  if (series.style == Style::kDiamonds) {
    constexpr double kReach = 5;
    Mark& outlines = drawing.marks.emplace_back(Mark{Kind::kLine, {}, color, 1.2});
    for (const auto& [x, y] : points)
      outlines.points.insert(
          outlines.points.end(),
          {{x - kReach, y}, {x, y - kReach}, {x + kReach, y}, {x, y + kReach}, {x - kReach, y}, kPenUp});
  } else if (series.shade.empty() || !figure.shade) {
    drawing.marks.push_back({Kind::kDots, std::move(points), color, size});
  } else {
    const auto [low, high] = figure.shade->limits.value_or(std::pair(0, 1));
    std::map<int, std::vector<Point>> steps;
    for (std::size_t i = 0; i < points.size(); ++i) {
      const double share = std::fmin(std::fmax((series.shade[i] - low) / (high - low), 0), 1);
      steps[static_cast<int>(std::lround(share * kShadeSteps))].push_back(points[i]);
    }
    for (auto& [step, step_points] : steps)
      drawing.marks.push_back({Kind::kDots, std::move(step_points), blended(kShades, 1.0 * step / kShadeSteps), size});
  }
}

void draw_series(Drawing& panel, const Series& series, const Projection& project, const Figure& figure) {
  std::vector<Point> points;
  Mark bars{Kind::kLine, {}, blended(std::array{color_of(series, figure), kWhite}, 0.4)};
  // Error bars of different series at the same x are shifted apart.
  const double shift = series.color ? 0 : 2.0 * static_cast<double>(number_of(series, figure) % 4) - 3;
  for (std::size_t i = 0; i < series.x.size(); ++i) {
    const Point point = points.emplace_back(project(series.x[i], series.y[i]));
    if (series.low.empty() || std::isnan(point.x)) continue;
    for (const double end : {series.low[i], series.high[i]}) {
      const Point bar_end = project(series.x[i], end);
      bars.points.push_back({bar_end.x + shift, bar_end.y});
    }
    bars.points.push_back(kPenUp);
  }
  if (std::ranges::all_of(points, [](Point point) { return std::isnan(point.x); })) return;
  if (!bars.points.empty()) panel.marks.push_back(std::move(bars));
  const double dot =
      points.size() > 1000 && series.style == Style::kFaintDots ? 1.6 : (points.size() > 150 ? 2.8 : 4.2);
  draw_points(panel, series, points, figure, series.style == Style::kMarkedLine ? 5.5 : dot);
  draw_labels(panel, series, points);
}

void draw_cell(Drawing& panel, const HeatCell& cell, const Scale& x, const Scale& y) {
  const double width = x(1) - x(0) - 1;
  const double height = y(0) - y(1) - 1;
  const Point middle{x(static_cast<double>(cell.column)), y(static_cast<double>(cell.row))};
  const auto& [value, low, high] = cell.value;
  panel.marks.push_back({Kind::kBox,
                         {{middle.x - width / 2, middle.y - height / 2}, {middle.x + width / 2, middle.y + height / 2}},
                         blended(kBlues, value)});
  const std::uint32_t ink = value > 0.55 ? kWhite : 0;
  const bool roomy = width > 45 && height > 27;
  if (width > 27 && height > 12)
    panel.marks.push_back(
        text_at({middle.x, middle.y + (roomy ? -1 : 4)}, fmt::format("{:.2f}", value), 0.5, kType, ink));
  if (roomy)
    panel.marks.push_back(text_at({middle.x, middle.y + 11}, fmt::format("{:.2f}–{:.2f}", low, high), 0.5, 9, ink));
}

Drawing draw_panel(const Panel& panel, const Figure& figure) {
  std::vector<double> xs;
  std::vector<double> ys;
  for (const Series& series : panel.series) {
    xs.insert(xs.end(), series.x.begin(), series.x.end());
    for (const auto* values : {&series.y, &series.low, &series.high})
      ys.insert(ys.end(), values->begin(), values->end());
  }
  const Scale x(panel.x, xs, kLeft, kRight);
  const Scale y(panel.y, ys, kBottom, kTop);
  Drawing drawing{kPanelWidth, kPanelHeight};
  for (const HeatCell& cell : panel.cells) draw_cell(drawing, cell, x, y);
  const Projection project = [&](double a, double b) { return x.holds(a) && y.holds(b) ? Point{x(a), y(b)} : kPenUp; };
  for (const Series& series : panel.series) draw_series(drawing, series, project, figure);
  Mark frame{Kind::kLine, {{kLeft, kTop}, {kRight, kTop}, {kRight, kBottom}, {kLeft, kBottom}, {kLeft, kTop}}};
  for (const auto& [value, label] : x.ticks()) {
    frame.points.insert(frame.points.end(), {kPenUp, {x(value), kBottom}, {x(value), kBottom + 4}});
    drawing.marks.push_back(text_at({x(value), kBottom + 17}, excerpt(label, 16)));
  }
  for (const auto& [value, label] : y.ticks()) {
    frame.points.insert(frame.points.end(), {kPenUp, {kLeft, y(value)}, {kLeft - 4, y(value)}});
    drawing.marks.push_back(text_at({kLeft - 7, y(value) + 4}, excerpt(label, 9), 1));
  }
  drawing.marks.insert(drawing.marks.end(), {frame, text_at({(kLeft + kRight) / 2, kTop - 7}, panel.title),
                                             text_at({(kLeft + kRight) / 2, kBottom + 36}, panel.x.label),
                                             text_at({16, (kTop + kBottom) / 2}, panel.y.label)});
  drawing.marks.back().rotated = true;
  return drawing;
}

/// Hammer's equal-area projection (Snyder 1987, §24). With λ = 180° − RA, so that east is to the left:
///   (x, y) ∝ (2 cos δ sin(λ/2), sin δ) / √(1 + cos δ cos(λ/2)).
Drawing draw_all_sky(const Panel& panel, const Figure& figure) {
  constexpr double kHalfHeight = 170;
  Drawing drawing{2 * kPanelWidth, 2 * kHalfHeight + 60};
  const Projection project = [&](double ra, double dec) {
    const double half = (180 - ra) * catalog::kRadPerDeg / 2;
    const double cosine = std::cos(dec * catalog::kRadPerDeg);
    const double scale = kHalfHeight / std::sqrt(1 + cosine * std::cos(half));
    return Point{kPanelWidth + 2 * scale * cosine * std::sin(half),
                 kHalfHeight + 20 - scale * std::sin(dec * catalog::kRadPerDeg)};
  };
  Mark grid{Kind::kLine, {}, kFaint, 0.5};
  std::vector<Mark> numbers{text_at({kPanelWidth, drawing.height - 12}, panel.x.label + " and " + panel.y.label)};
  for (int ra = 0; ra <= 360; ra += 60) {
    for (int dec = -90; dec <= 90; dec += 3) grid.points.push_back(project(ra, dec));
    grid.points.push_back(kPenUp);
    if (ra % 360 > 0) numbers.push_back(text_at(project(ra, -6), std::to_string(ra), 0.5, kSmallType));
  }
  for (int dec = -60; dec <= 60; dec += 30) {
    for (int ra = 0; ra <= 360; ra += 6) grid.points.push_back(project(ra, dec));
    const Point edge = grid.points.back();
    grid.points.push_back(kPenUp);
    numbers.push_back(text_at({edge.x - 8, edge.y + 4 - dec / 10.0},
                              fmt::format("{}{}", dec < 0 ? "−" : "", std::abs(dec)), 1, kSmallType));
  }
  drawing.marks.push_back(std::move(grid));
  for (const Series& series : panel.series) draw_series(drawing, series, project, figure);
  drawing.marks.insert(drawing.marks.end(), numbers.begin(), numbers.end());
  return drawing;
}

constexpr double kEntryHeight = 18, kEntryMiddle = 10, kEntryBaseline = 14;
/// Room for a browser's type, which may be wider than Helvetica.
constexpr double kSpareWidth = 1.15;

Drawing draw_entry(const Series& series, const Figure& figure) {
  const std::string name = excerpt(series.name, 120);
  Drawing entry{42 + kSpareWidth * text_width(name, kType), kEntryHeight, {text_at({29, kEntryBaseline}, name, 0)}};
  const bool joined = series.style == Style::kLine || series.style == Style::kMarkedLine;
  Series swatch{series.name, joined ? Style::kLine : series.style};
  swatch.color = series.color;
  draw_points(
      entry, swatch,
      joined ? std::vector<Point>{{0, kEntryMiddle}, {24, kEntryMiddle}} : std::vector<Point>{{18, kEntryMiddle}},
      figure, 8);
  return entry;
}

Drawing draw_shades(const PlotAxis& axis) {
  constexpr double kStepWidth = 4;
  const auto [low, high] = axis.limits.value_or(std::pair(0, 1));
  const std::string before = fmt::format("{}: {:.3g}", axis.label, low);
  const double start = kSpareWidth * text_width(before, kType) + 6;
  const double end = start + kStepWidth * (kShadeSteps + 1);
  Drawing bar{end + 60,
              kEntryHeight,
              {text_at({start - 4, kEntryBaseline}, before, 1),
               text_at({end + 4, kEntryBaseline}, fmt::format("{:.3g}", high), 0)}};
  for (int step = 0; step <= kShadeSteps; ++step)
    bar.marks.push_back(
        {Kind::kBox, {{start + kStepWidth * step, 5}, {end, 15}}, blended(kShades, 1.0 * step / kShadeSteps)});
  return bar;
}

Drawing draw_whole(const Figure& figure) {
  const Parts parts = parts_of(figure);
  const std::size_t columns = parts.panels.size() == 4 ? 2 : 3;
  Drawing panels;
  for (std::size_t i = 0; i < parts.panels.size(); ++i) {
    const std::size_t row = i / columns;
    panels.place(parts.panels[i],
                 {kPanelWidth * static_cast<double>(i % columns), kPanelHeight * static_cast<double>(row)});
  }
  Drawing whole;
  for (Point next{kLeft, 0}; const Drawing& entry : parts.legend) {
    if (next.x + entry.width > panels.width) next = {kLeft, whole.height};
    whole.place(entry, next);
    next.x += entry.width;
  }
  whole.place(panels, {0, whole.height});
  return whole;
}

}  // namespace

void Series::add(double at, double value) {
  x.push_back(at);
  y.push_back(value);
}

void Series::add(double at, const validate::Estimate& estimate) {
  add(at, estimate.value);
  low.push_back(estimate.low);
  high.push_back(estimate.high);
}

Series Series::histogram(std::string name, double start, double width, const std::vector<double>& counts) {
  Series outline{std::move(name), Style::kLine};
  for (std::size_t bin = 0; bin < counts.size(); ++bin) {
    for (const std::size_t edge : {bin, bin + 1}) outline.add(start + width * static_cast<double>(edge), counts[bin]);
  }
  return outline;
}

std::uint32_t color_of(const Series& series, const Figure& figure) {
  return series.color.value_or(series.style == Style::kFaintDots ? kFaint
                                                                 : kColors[number_of(series, figure) % kColors.size()]);
}

Parts parts_of(const Figure& figure) {
  Parts parts;
  if (figure.shade) parts.legend.push_back(draw_shades(*figure.shade));
  for (const Series* series : entries_of(figure)) {
    if (!series->name.empty() && series->shade.empty()) parts.legend.push_back(draw_entry(*series, figure));
  }
  for (const Panel& panel : figure.panels)
    parts.panels.push_back(panel.all_sky ? draw_all_sky(panel, figure) : draw_panel(panel, figure));
  return parts;
}

std::string Figure::svg() const { return draw_whole(*this).svg(caption); }
std::string Figure::pdf() const { return draw_whole(*this).pdf(); }

}  // namespace tidalbench::report
