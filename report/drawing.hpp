// Lines, dots, boxes and text on a sheet, which become SVG or PDF.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "report/figure.hpp"

namespace tidalbench::report {

/// A position in pixels from the top left.
struct Point {
  double x, y;
};

struct Mark {
  enum class Kind { kLine, kDots, kBox, kText };

  Kind kind;
  /// A NaN breaks a line. A box has two corners, and text the point of its baseline that `anchor` names.
  std::vector<Point> points;
  std::uint32_t color = 0;
  /// The width of a line or of a dot, or the size of the type.
  double size = 1;
  /// The text; or of a line, the lengths of its dashes and gaps.
  std::string text;
  /// 0 for the start of the text, 0.5 for its middle and 1 for its end.
  double anchor = 0.5;
  /// Whether text is rotated to read upwards.
  bool rotated = false;
};

struct Drawing {
  double width = 0, height = 0;
  std::vector<Mark> marks;

  /// Adds `part` with its top left at `corner`, and grows this drawing to hold it.
  void place(const Drawing& part, Point corner);
  [[nodiscard]] std::string svg(std::string_view description) const;
  [[nodiscard]] std::string pdf() const;
};

/// The entries of a figure's legend, and its panels. A page lets them flow to its width.
struct Parts {
  std::vector<Drawing> legend, panels;
};
[[nodiscard]] Parts parts_of(const Figure& figure);
[[nodiscard]] std::uint32_t color_of(const Series& series, const Figure& figure);

struct Letter {
  char32_t code;
  bool subscript;
};
/// "μ_λ" and "φ1" have subscripts.
[[nodiscard]] std::vector<Letter> letters_of(std::string_view text);
inline constexpr double kSubscriptSize = 0.75, kSubscriptDrop = 0.25;
/// The width of text that is set in Helvetica.
[[nodiscard]] double text_width(std::string_view text, double size);

}  // namespace tidalbench::report
