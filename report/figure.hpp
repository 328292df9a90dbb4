// Figures as SVG and PDF, with their data as CSV, in colours that are safe for colour-blind readers.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "validate/intervals.hpp"

namespace tidalbench::report {

struct PlotAxis {
  /// The label, with the unit.
  std::string label;
  /// Without a value, the limits follow the data. If the first limit is above the second, the axis is reversed.
  std::optional<std::pair<double, double>> limits;
  bool logarithmic = false;
  /// Names for the places 0, 1, …, in place of numbers.
  std::vector<std::string> categories;
  /// Whether the axis is an angle, whose values may pass 360° while the tick labels wrap.
  bool circular = false;
};

[[nodiscard]] inline PlotAxis fraction_axis(std::string label) { return {std::move(label), {{0, 1}}}; }

struct Series {
  enum class Style { kLine, kMarkedLine, kDots, kFaintDots, kDiamonds };

  /// Series of one name have one colour in all panels of a figure, and one entry in its legend.
  std::string name;
  Style style = Style::kMarkedLine;
  std::vector<double> x, y;
  /// An interval of y for each point, or none.
  std::vector<double> low, high;
  /// Empty, or for each point: its value on the figure's colour scale, and its label.
  std::vector<double> shade;
  std::vector<std::string> labels;
  /// As 0xRRGGBB, in place of the next colour.
  std::optional<std::uint32_t> color;

  /// A NaN breaks a line.
  void add(double at, double value);
  void add(double at, const validate::Estimate& estimate);
  /// The outline of a histogram, with bins of `width` from `start`.
  [[nodiscard]] static Series histogram(std::string name, double start, double width,
                                        const std::vector<double>& counts);
};

struct HeatCell {
  std::size_t column, row;
  /// From 0 to 1.
  validate::Estimate value;
};

struct Panel {
  PlotAxis x, y;
  std::vector<Series> series;
  std::string title;
  /// The cells of a heat map, which needs categories on both axes.
  std::vector<HeatCell> cells;
  /// x and y are RA and Dec, on a map of the whole sky.
  bool all_sky = false;
};

struct Figure {
  /// The stem of its file.
  std::string name;
  std::string caption;
  /// Side by side, in rows of up to three.
  std::vector<Panel> panels;
  /// The scale of `Series::shade`, which must have limits.
  std::optional<PlotAxis> shade;

  [[nodiscard]] std::string svg() const;
  [[nodiscard]] std::string pdf() const;
  /// A row for each point, and a column for each axis.
  [[nodiscard]] std::string csv() const;
};

/// Text as it must stand in HTML or XML.
[[nodiscard]] std::string escaped(std::string_view text);

}  // namespace tidalbench::report
