#include "report/drawing.hpp"

#include <fmt/format.h>

#include <cmath>
#include <utility>

#include "base/text.hpp"

namespace tidalbench::report {
namespace {

std::string svg_text(const Mark& mark) {
  const auto [x, y] = mark.rotated ? Point{-mark.points[0].y, mark.points[0].x} : mark.points[0];
  std::string svg =
      fmt::format(R"(<text x="{:.0f}" y="{:.0f}" font-size="{:g}" fill="#{:06x}" text-anchor="{}"{}><tspan>)", x, y,
                  mark.size, mark.color, mark.anchor == 0 ? "start" : (mark.anchor == 1 ? "end" : "middle"),
                  mark.rotated ? R"svg( transform="rotate(-90)")svg" : "");
  for (bool low = false; const Letter& letter : letters_of(mark.text)) {
    if (std::exchange(low, letter.subscript) != letter.subscript)
      svg += fmt::format(R"(</tspan><tspan dy="{:g}" font-size="{:g}">)", (low ? 1 : -1) * kSubscriptDrop * mark.size,
                         (low ? kSubscriptSize : 1) * mark.size);
    svg += escaped(utf8_of(letter.code));
  }
  return svg + "</tspan></text>";
}

std::string svg_of(const Mark& mark) {
  if (mark.kind == Mark::Kind::kText) return svg_text(mark);
  if (mark.kind == Mark::Kind::kBox)
    return fmt::format(R"(<path d="M{0:.1f} {1:.1f}H{2:.1f}V{3:.1f}H{0:.1f}z" fill="#{4:06x}"/>)", mark.points[0].x,
                       mark.points[0].y, mark.points[1].x, mark.points[1].y, mark.color);
  const bool dots = mark.kind == Mark::Kind::kDots;
  std::string path;
  for (bool down = false; const auto& [x, y] : mark.points) {
    const bool joined = std::exchange(down, !std::isnan(x)) && !dots;
    if (down) path += fmt::format("{}{:.1f} {:.1f}{}", joined ? 'L' : 'M', x, y, dots ? "h0" : "");
  }
  return fmt::format(R"(<path d="{}" fill="none" stroke="#{:06x}" stroke-width="{:g}" {}/>)", path, mark.color,
                     mark.size,
                     dots ? R"(stroke-linecap="round")"
                          : fmt::format(R"(stroke-dasharray="{}")", mark.text.empty() ? "none" : mark.text));
}

}  // namespace

std::vector<Letter> letters_of(std::string_view text) {
  std::u32string codes = code_points(text);
  for (char32_t& code : codes) code = std::max(code, U' ');
  std::vector<Letter> letters;
  for (std::size_t i = 0; i < codes.size(); ++i) {
    const std::u32string_view before(codes.data(), i);
    if (codes[i] == '_' && before.ends_with(U'μ')) continue;
    letters.push_back(
        {codes[i], before.ends_with(U"μ_") || (before.ends_with(U'φ') && (codes[i] == '1' || codes[i] == '2'))});
  }
  return letters;
}

void Drawing::place(const Drawing& part, Point corner) {
  width = std::max(width, corner.x + part.width);
  height = std::max(height, corner.y + part.height);
  for (Mark mark : part.marks) {
    for (Point& point : mark.points) point = {point.x + corner.x, point.y + corner.y};
    marks.push_back(std::move(mark));
  }
}

std::string Drawing::svg(std::string_view description) const {
  std::string body;
  for (const Mark& mark : marks) body += svg_of(mark);
  return fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="{0:.0f}" height="{1:.0f}" viewBox="0 0 {0:.0f} {1:.0f}" role="img" font-family="Helvetica, Arial, sans-serif">)"
      R"(<desc>{2}</desc><rect width="{0:.0f}" height="{1:.0f}" fill="#fff"/>{3}</svg>)"
      "\n",
      width, height, escaped(description), body);
}

std::string escaped(std::string_view text) {
  std::string safe;
  for (const char c : text) {
    if (std::string_view("<>&\"'").find(c) == std::string_view::npos) {
      safe += c;
    } else {
      safe += fmt::format("&#{};", static_cast<int>(c));
    }
  }
  return safe;
}

}  // namespace tidalbench::report
