// A drawing as one page of PDF (ISO 32000-1). Its type is Helvetica and Symbol, which every reader of PDF has, so the
// machine that writes it needs no font.
#include <fmt/format.h>
#include <zlib.h>

#include <array>
#include <cmath>
#include <utility>

#include "report/drawing.hpp"

namespace tidalbench::report {
namespace {

struct Glyph {
  bool symbol;
  unsigned byte;
  /// In thousandths of the size.
  double width;
};

Glyph glyph_of(char32_t code) {
  // From the blank to the tilde, by Adobe's metrics.
  constexpr std::array<short, 95> kWidths{
      278, 278, 355, 556, 556, 889, 667, 191, 333, 333, 389, 584, 278, 333,  278, 278, 556, 556, 556,
      556, 556, 556, 556, 556, 556, 556, 278, 278, 584, 584, 584, 556, 1015, 667, 667, 722, 722, 667,
      611, 778, 722, 278, 500, 667, 556, 833, 722, 778, 667, 778, 722, 667,  611, 722, 667, 944, 667,
      667, 611, 278, 278, 278, 469, 556, 333, 556, 556, 500, 556, 556, 278,  556, 556, 222, 222, 500,
      222, 833, 556, 556, 556, 556, 333, 500, 278, 556, 500, 722, 500, 500,  500, 334, 260, 334, 584};
  constexpr double kUsualWidth = 556;
  constexpr std::u32string_view kSymbols = U"αβγδεζηθικλμνξοπρςστυφχψω−→…";
  constexpr std::string_view kSymbolBytes = "abgdezhqiklmnxoprVstufcyw-\xAE\xBC";
  if (code >= ' ' && code <= '~') return {false, code, static_cast<double>(kWidths[code - ' '])};
  if (code >= 0xA0 && code <= 0xFF) return {false, code, kUsualWidth};
  if (code == U'–') return {false, 0x96, kUsualWidth};
  const std::size_t place = kSymbols.find(code);
  if (place == std::u32string_view::npos) return {false, '?', kUsualWidth};
  return {true, static_cast<unsigned char>(kSymbolBytes[place]), kUsualWidth};
}

std::string pdf_text(const Mark& mark) {
  const double back = mark.anchor * text_width(mark.text, mark.size);
  const auto [x, y] = mark.points[0];
  std::string pdf = mark.rotated ? fmt::format("BT 0 -1 -1 0 {:.1f} {:.1f} Tm", x, y + back)
                                 : fmt::format("BT 1 0 0 -1 {:.1f} {:.1f} Tm", x - back, y);
  std::string font;
  for (const Letter& letter : letters_of(mark.text)) {
    const Glyph glyph = glyph_of(letter.code);
    const std::string next_font = fmt::format(" /{} {:g} Tf {:g} Ts <", glyph.symbol ? 'S' : 'H',
                                              (letter.subscript ? kSubscriptSize : 1) * mark.size,
                                              letter.subscript ? -kSubscriptDrop * mark.size : 0);
    if (next_font != font) pdf += (font.empty() ? "" : "> Tj") + next_font;
    font = next_font;
    pdf += fmt::format("{:02x}", glyph.byte);
  }
  return pdf + (font.empty() ? " ET\n" : "> Tj ET\n");
}

std::string pdf_of(const Mark& mark) {
  const auto channel = [&](unsigned shift) { return (mark.color >> shift & 0xFFU) / 255.0; };
  std::string pdf =
      fmt::format("{0:.3f} {1:.3f} {2:.3f} rg {0:.3f} {1:.3f} {2:.3f} RG ", channel(16), channel(8), channel(0));
  if (mark.kind == Mark::Kind::kText) return pdf + pdf_text(mark);
  if (mark.kind == Mark::Kind::kBox)
    return pdf + fmt::format("{:.1f} {:.1f} {:.1f} {:.1f} re f\n", mark.points[0].x, mark.points[0].y,
                             mark.points[1].x - mark.points[0].x, mark.points[1].y - mark.points[0].y);
  const bool dots = mark.kind == Mark::Kind::kDots;
  pdf += fmt::format("{:g} w {:d} J [{}] 0 d\n", mark.size, dots, mark.text);
  for (bool down = false; const auto& [x, y] : mark.points) {
    const bool joined = std::exchange(down, !std::isnan(x));
    if (!down) continue;
    // Some readers leave out a line of no length.
    pdf += dots ? fmt::format("{0:.1f} {1:.1f} m {0:.1f}1 {1:.1f} l\n", x, y)
                : fmt::format("{:.1f} {:.1f} {}\n", x, y, joined ? 'l' : 'm');
  }
  return pdf + "S\n";
}

std::string deflated(const std::string& bytes) {
  uLongf size = compressBound(bytes.size());
  std::string packed(size, '\0');
  if (compress2(reinterpret_cast<Bytef*>(packed.data()), &size, reinterpret_cast<const Bytef*>(bytes.data()),
                bytes.size(), Z_BEST_SPEED) != Z_OK)
    throw std::bad_alloc();
  return packed.substr(0, size);
}

}  // namespace

double text_width(std::string_view text, double size) {
  double width = 0;
  for (const Letter& letter : letters_of(text))
    width += glyph_of(letter.code).width * (letter.subscript ? kSubscriptSize : 1);
  return width * size / 1000;
}

std::string Drawing::pdf() const {
  constexpr double kPointsPerPixel = 0.625;  // so that one panel fills a journal's column, of 84 mm
  std::string content = fmt::format("{0} 0 0 -{0} 0 {1:.2f} cm 1 j\n", kPointsPerPixel, kPointsPerPixel * height);
  for (const Mark& mark : marks) content += pdf_of(mark);
  content = deflated(content);
  const std::array<std::string, 7> objects{
      "<< /Type /Catalog /Pages 2 0 R >>",
      "<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
      fmt::format("<< /Type /Page /Parent 2 0 R /MediaBox [0 0 {:.2f} {:.2f}] /Contents 4 0 R "
                  "/Resources << /Font << /H 5 0 R /S 6 0 R >> >> >>",
                  kPointsPerPixel * width, kPointsPerPixel * height),
      fmt::format("<< /Length {} /Filter /FlateDecode >>\nstream\n{}\nendstream", content.size(), content),
      "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>",
      "<< /Type /Font /Subtype /Type1 /BaseFont /Symbol >>",
      "<< /Producer (tidalbench " TIDALBENCH_VERSION ") >>"};
  std::string file = "%PDF-1.4\n%\xE2\xE3\xCF\xD3\n";
  std::string xref = "0000000000 65535 f \n";
  for (std::size_t number = 0; const std::string& object : objects) {
    xref += fmt::format("{:010} 00000 n \n", file.size());
    file += fmt::format("{} 0 obj\n{}\nendobj\n", ++number, object);
  }
  return file + fmt::format("xref\n0 {0}\n{1}trailer\n<< /Size {0} /Root 1 0 R /Info 7 0 R >>\nstartxref\n{2}\n%%EOF\n",
                            objects.size() + 1, xref, file.size());
}

}  // namespace tidalbench::report
