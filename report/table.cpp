// A table for the terminal, for a page and for a paper.
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>
#include <set>

#include "base/text.hpp"
#include "report/drawing.hpp"
#include "report/page.hpp"

namespace tidalbench::report {
namespace {

using Cells = std::vector<std::string>;

constexpr std::size_t kTerminalWidth = 80, kGap = 2;

std::size_t length_of(std::string_view text) {
  return std::ranges::count_if(text, [](unsigned char c) { return (c & 0xC0U) != 0x80U; });
}

/// Lines after the first start with `indent` blanks.
Cells lines_of(std::string_view text, std::size_t width, std::size_t indent = 0) {
  Cells lines{""};
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t first = std::min(text.find_first_not_of(' ', start), text.size());
    const std::size_t end = std::min(text.find(' ', first), text.size());
    const bool fits = start == 0 || length_of(lines.back()) + length_of(text.substr(start, end - start)) <= width;
    if (!fits) lines.emplace_back(indent, ' ');
    lines.back() += fits ? text.substr(start, end - start) : text.substr(first, end - first);
    start = end;
  }
  return lines;
}

/// How many columns at the left it takes to tell the rows apart.
std::size_t naming_columns(const Table& table) {
  std::size_t count = 1;
  for (; count < table.word_columns; ++count) {
    std::set<Cells> names;
    for (const Cells& row : table.rows) names.emplace(row.begin(), row.begin() + static_cast<std::ptrdiff_t>(count));
    if (names.size() == table.rows.size()) break;
  }
  return count;
}

/// Where the table is too wide, its header is broken first, and then its long cells.
std::vector<std::size_t> column_widths(const Table& table, std::size_t naming) {
  constexpr std::size_t kWidestName = 24;
  std::vector<std::size_t> widths;
  const auto total = [&] { return std::accumulate(widths.begin(), widths.end(), kGap * widths.size()); };
  for (const bool tight : {false, true}) {
    widths.clear();
    std::size_t room = kTerminalWidth;
    for (std::size_t i = 0; i < table.header.size(); ++i) {
      std::size_t width = 0;
      const auto hold = [&](const std::string& cell, std::size_t most) {
        for (const std::string& line : lines_of(cell, tight ? most : SIZE_MAX))
          width = std::max(width, length_of(line));
      };
      for (const Cells& row : table.rows) hold(row[i], i < naming ? kWidestName : room);
      hold(table.header[i], width);
      widths.push_back(width);
      if (i < naming) room -= std::min(room / 2, width + kGap);
    }
    if (total() <= kTerminalWidth + kGap) break;
  }
  return widths;
}

std::string row_text(const Cells& row, const std::vector<std::size_t>& columns, const std::vector<std::size_t>& widths,
                     const Table& table) {
  std::vector<Cells> cells;
  cells.reserve(columns.size());
  for (const std::size_t column : columns) cells.push_back(lines_of(row[column], widths[column]));
  const std::size_t height = std::ranges::max(cells, {}, &Cells::size).size();
  for (Cells& lines : cells)
    lines.insert(&row == &table.header ? lines.begin() : lines.end(), height - lines.size(), "");
  std::string text;
  for (std::size_t line = 0; line < height; ++line) {
    for (std::size_t i = 0; const std::size_t column : columns) {
      const std::string& cell = cells[i++][line];
      const std::string blanks(widths[column] - std::min(widths[column], length_of(cell)), ' ');
      text += (column < table.word_columns ? cell + blanks : blanks + cell).append(kGap, ' ');
    }
    text.erase(text.find_last_not_of(' ') + 1).push_back('\n');
  }
  return text;
}

std::string latex_text(const std::string& text) {
  static const std::map<char32_t, std::string_view> kInMath{
      {U'α', "\\alpha"}, {U'δ', "\\delta"}, {U'λ', "\\lambda"}, {U'μ', "\\mu"},         {U'σ', "\\sigma"},
      {U'φ', "\\phi"},   {U'±', "\\pm"},    {U'−', "-"},        {U'→', "\\rightarrow"}, {U'°', "^\\circ"},
      {'<', "<"},        {'>', ">"},        {'|', "|"},         {'\\', "\\backslash"},  {'~', "\\sim"}};
  std::string latex;
  const std::vector<Letter> letters = letters_of(text);
  for (std::size_t i = 0; i < letters.size(); ++i) {
    const auto [code, subscript] = letters[i];
    std::string letter = utf8_of(code);
    const bool minus = code == '-' && (i == 0 || letters[i - 1].code == ' ' || letters[i - 1].code == '(');
    if (const auto found = kInMath.find(minus ? U'−' : code); found != kInMath.end()) {
      letter = fmt::format("${}$", found->second);
    } else if (std::string_view("#$%&_{}^").find(letter) != std::string_view::npos) {
      letter = fmt::format("\\{}{}", letter, code == '^' ? "{}" : "");
    } else if (code == U'–') {
      letter = "--";
    } else if (i == 0 && (code == '[' || code == '*')) {  // else parsed as part of the previous row's line break
      letter = fmt::format("{{{}}}", letter);
    }
    latex += subscript ? fmt::format("\\textsubscript{{{}}}", letter) : letter;
  }
  return latex;
}

}  // namespace

std::string wrapped(std::string_view text) {
  std::string all;
  for (std::size_t start = 0; start < text.size();) {
    const std::size_t end = std::min(text.find('\n', start), text.size());
    const std::string_view line = text.substr(start, end - start);
    const std::size_t gap = line.find("  ");  // after a name at the left, the rest hangs below its start
    const std::size_t indent =
        gap < kTerminalWidth / 4 ? length_of(line.substr(0, line.find_first_not_of(' ', gap))) : 0;
    all += fmt::format("{}\n", fmt::join(lines_of(line, kTerminalWidth, indent), "\n"));
    start = end + 1;
  }
  return all;
}

std::string Table::text() const {
  const std::size_t naming = std::min(naming_columns(*this), header.size());
  const std::vector<std::size_t> widths = column_widths(*this, naming);
  Cells blocks;
  for (std::size_t next = naming; !header.empty() && (blocks.empty() || next < header.size());) {
    std::vector<std::size_t> columns(naming);
    std::iota(columns.begin(), columns.end(), 0);
    std::size_t used = 0;
    for (const std::size_t column : columns) used += widths[column] + kGap;
    for (; next < header.size() && (columns.size() == naming || used + widths[next] <= kTerminalWidth); ++next) {
      used += widths[next] + kGap;
      columns.push_back(next);
    }
    std::string& block = blocks.emplace_back(row_text(header, columns, widths, *this));
    for (const Cells& row : rows) block += row_text(row, columns, widths, *this);
  }
  if (!remarks.empty()) blocks.push_back(wrapped(fmt::format("{}", fmt::join(remarks, "\n"))));
  return fmt::format("{}", fmt::join(blocks, "\n"));
}

std::string Table::html() const {
  constexpr std::size_t kMostRows = 500, kLongestUnbroken = 32;
  std::string html = "<div class=\"wide\"><table>\n";
  const auto add_row = [&](const Cells& cells, const char* tag) {
    html += "<tr>";
    for (std::size_t i = 0; i < cells.size(); ++i) {
      const bool prose = length_of(cells[i]) > kLongestUnbroken;
      html += fmt::format("<{0}{1}>{2}</{0}>", tag,
                          prose ? " class=\"words prose\"" : (i < word_columns ? " class=\"words\"" : ""),
                          escaped(cells[i]));
    }
    html += "</tr>\n";
  };
  add_row(header, "th");
  for (std::size_t i = 0; i < std::min(rows.size(), kMostRows); ++i) add_row(rows[i], "td");
  html += "</table></div>\n";
  Cells below = remarks;
  if (rows.size() > kMostRows)
    below.push_back(
        fmt::format("These are the first {} of {} rows. The CSV and JSON output has all.", kMostRows, rows.size()));
  for (const std::string& remark : below) html += fmt::format("<p class=\"remark\">{}</p>\n", escaped(remark));
  return html;
}

std::string Table::latex() const {
  const auto line = [](Cells cells) {
    std::ranges::transform(cells, cells.begin(), latex_text);
    return fmt::format("{} \\\\\n", fmt::join(cells, " & "));
  };
  std::string latex = "% tidalbench " TIDALBENCH_VERSION "\n";
  for (const std::string& remark : remarks) latex += fmt::format("% {}\n", latex_text(remark));
  std::string alignment(std::min(word_columns, header.size()), 'l');
  alignment.resize(header.size(), 'r');
  latex += fmt::format("\\begin{{tabular}}{{{}}}\n\\hline\n{}\\hline\n", alignment, line(header));
  for (const Cells& row : rows) latex += line(row);
  return latex + "\\hline\n\\end{tabular}\n";
}

Table Table::trimmed() const {
  Table table = *this;
  for (auto column = std::ssize(header) - 1; column >= 0 && !rows.empty(); --column) {
    if (std::ranges::any_of(rows, [&](const Cells& row) { return !row[column].empty(); })) continue;
    table.header.erase(table.header.begin() + column);
    for (Cells& row : table.rows) row.erase(row.begin() + column);
    table.word_columns -= static_cast<std::size_t>(column) < word_columns ? 1 : 0;
  }
  return table;
}

std::string csv_text(const std::string& text) {
  if (text.empty()) return text;
  std::string cell = looks_like_formula(text) ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

std::string estimate_text(const validate::Estimate& e, int digits) {
  return fmt::format("{1:.{0}f} ({2:.{0}f}{4}{3:.{0}f})", digits, e.value, e.low, e.high, e.low < 0 ? " to " : "–");
}

}  // namespace tidalbench::report
