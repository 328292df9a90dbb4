#include "catalog/io/formats/text_table.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "catalog/io/formats.hpp"
#include "catalog/io/formats/cells.hpp"
#include "catalog/io/formats/plain_rows.hpp"
#include "catalog/text.hpp"

namespace tidalbench::catalog {
namespace {

/// A row may start with a spreadsheet's #N/A or #VALUE!.
bool is_comment(std::string_view line) {
  if (!line.starts_with('#')) return false;
  const std::string_view first = line.substr(0, line.find_first_of(",;\t| "));
  return first != "#N/A" && !(first.size() > 3 && first.ends_with('!'));
}

class TextRows {
 public:
  TextRows(LineReader& lines, char delimiter, std::size_t end_line)
      : lines_(lines), delimiter_(delimiter), end_line_(end_line) {}

  /// Moves to the next row that has any content.
  bool next() {
    while (const auto line = lines_.next()) {
      if (lines_.line_number() >= end_line_) return false;
      if (is_comment(*line) || *line == "\x1A") continue;
      if (!split_cells(*line, delimiter_, cells)) join_lines(*line);
      if (!std::ranges::all_of(cells, &std::string_view::empty)) return true;
    }
    return false;
  }

  std::vector<std::string_view> cells;

 private:
  void join_lines(std::string_view first) {
    const std::string opened = lines_.place();
    joined_ = first;
    for (int more = 0; !split_cells(joined_, delimiter_, cells); ++more) {
      const auto line = lines_.next();
      if (!line || more == 100 || joined_.size() > kMaxLineBytes)
        throw InputError("{}: a quotation mark is not closed", opened);
      joined_.append("\n").append(*line);
    }
  }

  LineReader& lines_;
  char delimiter_;
  std::size_t end_line_;
  std::string joined_;
};

bool is_rule(std::span<const std::string_view> cells) {
  return std::ranges::any_of(cells, [](auto cell) { return cell.size() > 2; }) &&
         std::ranges::all_of(cells, [](auto cell) { return cell.find_first_not_of("-=+") == cell.npos; });
}

bool is_units(std::span<const std::string_view> cells) {
  return std::ranges::none_of(cells, [](auto cell) { return parse_number(cell).has_value(); }) &&
         std::ranges::any_of(cells, is_angle_unit);
}

/// A guess from the file's size, and the length of the next lines.
std::size_t rows_of(LineReader& lines) {
  std::error_code unknown;
  const auto bytes = static_cast<double>(std::filesystem::file_size(lines.name(), unknown));
  const std::string_view sample = lines.ahead(std::size_t{1} << 16U);
  if (unknown || sample.empty()) return 0;
  return static_cast<std::size_t>(1.05 * bytes * static_cast<double>(std::ranges::count(sample, '\n')) /
                                  static_cast<double>(sample.size()));
}

}  // namespace

TextHeader header_in(std::string_view line, char delimiter) {
  TextHeader header{{}, delimiter};
  std::vector<std::string_view> cells;
  if (!split_cells(line, delimiter, cells)) return header;
  for (const std::string_view cell : cells) {
    // TOPCAT and people write "ra [deg]" or "ra (deg)".
    const std::size_t open = cell.find_first_of("[(");
    const bool with_unit = open > 0 && open != cell.npos && (cell.ends_with(']') || cell.ends_with(')'));
    const std::string_view unit = with_unit ? cell.substr(open + 1, cell.size() - open - 2) : "";
    if (unit == "mag" || is_angle_unit(unit.substr(0, unit.find_first_of("/. ")))) {
      header.columns.push_back({std::string(trim(cell.substr(0, open))), std::string(unit)});
    } else {
      header.columns.push_back({std::string(cell), ""});
    }
  }
  return header;
}

void read_text_rows(LineReader& lines, TextHeader header, TableBuilder& table, std::size_t end_line) {
  TextRows rows(lines, header.delimiter, end_line);
  std::vector<std::string_view>& cells = rows.cells;
  const std::size_t width = header.columns.size();
  bool more = rows.next();
  if (more && cells.size() == width && is_units(cells)) {
    for (std::size_t i = 0; i < width; ++i) header.columns[i].unit = cells[i];
    more = rows.next();
  }
  const std::vector<Binding>& bindings = table.bind(header.columns);
  const bool versioned = header.columns.back().name == "format_version";
  const bool open_ended = header.columns.back().name.empty();
  PlainRows plain(header, bindings);
  for (bool first = true; more; more = rows.next()) {
    // Files that were joined end to end repeat their header.
    if (is_rule(cells) || std::ranges::equal(cells, header.columns, {}, {}, &FileColumn::name)) continue;
    while (cells.size() > width && cells.back().empty()) cells.pop_back();
    if (open_ended && cells.size() + 1 == width) cells.emplace_back();
    if (cells.size() != width)
      throw InputError("{}: has {} cells where the header has {}", lines.place(), cells.size(), width);
    Record record;
    for (const Binding& binding : bindings) {
      if (const char* cause = parse_cell(cells[binding.column], binding.field, header.delimiter != ',', record)) {
        throw InputError("{}, column '{}': '{}' {}", lines.place(), binding.name, excerpt(cells[binding.column]),
                         cause);
      }
    }
    if (versioned && cells.back() != "1") table.check_version(std::llround(parse_number(cells.back()).value_or(0)));
    table.add(record, "line", lines.line_number());
    if (end_line != SIZE_MAX) continue;
    if (std::exchange(first, false)) table.expect_rows(rows_of(lines));
    plain.read(lines, table);
  }
}

void write_text_rows(AtomicFile& file, const StarFile& stars, bool with_version) {
  const std::vector<OutputColumn> columns = output_columns(stars);
  std::string names = "source_id";
  for (const OutputColumn& column : columns) names += ',' + column.name;
  file.write(fmt::format("{}{}{}\n", names, stars.truth ? ",member" : "", with_version ? ",format_version" : ""));
  const std::string end = with_version ? fmt::format(",{}\n", kStarFormatVersion) : "\n";
  fmt::memory_buffer line;
  const auto out = fmt::appender(line);
  for (std::size_t row = 0; row < stars.patch.size(); ++row) {
    line.clear();
    fmt::format_to(out, "{}", stars.patch.source_id[row]);
    for (const OutputColumn& column : columns) {
      line.push_back(',');
      if (const double value = (*column.values)[row]; !std::isnan(value)) fmt::format_to(out, "{}", value);
    }
    if (stars.truth) fmt::format_to(out, ",{}", stars.truth->member[row]);
    line.append(end);
    file.write({line.data(), line.size()});
  }
}

}  // namespace tidalbench::catalog
