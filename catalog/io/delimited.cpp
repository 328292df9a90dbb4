// CSV and its kin: cells between commas, semicolons, tabs, bars or blanks.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "catalog/io/cells.hpp"
#include "catalog/io/formats.hpp"
#include "catalog/io/input.hpp"
#include "catalog/text.hpp"

namespace tidalbench::catalog {
namespace {

/// Titles and comments may stand above the header, up to this many lines.
constexpr std::size_t kMaxPreambleLines = 5000;

struct TextHeader {
  std::vector<FileColumn> columns;
  char delimiter = ',';
};

/// The first line that names a star table's columns, or else the one that comes nearest, for the error message.
TextHeader find_header(LineReader& lines, const TableBuilder& table) {
  TextHeader best;
  std::size_t best_count = 0;
  std::vector<std::string_view> cells;
  for (auto line = lines.next(); line && lines.line_number() <= kMaxPreambleLines; line = lines.next()) {
    const bool comment = line->starts_with('#');
    if (comment) line->remove_prefix(1);
    for (const char delimiter : {',', ';', '\t', '|', ' '}) {
      if (!split_cells(*line, delimiter, cells)) continue;
      // A sentence that lists the columns is no header.
      if (std::ranges::any_of(cells, [](auto c) { return c.ends_with(',') || c.find(':') != c.npos; })) continue;
      TextHeader header{{}, delimiter};
      for (const std::string_view cell : cells) header.columns.push_back({std::string(cell), ""});
      if (table.holds_stars(header.columns)) return header;
      const std::size_t count = table.recognised(header.columns);
      if (count <= best_count) continue;
      best_count = count;
      best = std::move(header);
    }
  }
  return best;
}

}  // namespace

void read_delimited(const std::filesystem::path& path, TableBuilder& table) {
  LineReader lines(path);
  const TextHeader header = find_header(lines, table);
  const std::vector<Binding>& bindings = table.bind(header.columns);
  std::vector<std::string_view> cells;
  std::string joined;
  while (const auto line = lines.next()) {
    if (line->starts_with('#') || *line == "\x1A") continue;
    if (!split_cells(*line, header.delimiter, cells)) {
      const std::string opened = lines.place();
      joined = *line;
      for (int more = 0; !split_cells(joined, header.delimiter, cells); ++more) {
        const auto next = lines.next();
        if (!next || more == 100) throw InputError("{}: a quotation mark is not closed", opened);
        joined.append("\n").append(*next);
      }
    }
    if (std::ranges::all_of(cells, &std::string_view::empty)) continue;
    while (cells.size() > header.columns.size() && cells.back().empty()) cells.pop_back();
    if (cells.size() != header.columns.size()) {
      throw InputError("{}: has {} cells where the header has {}", lines.place(), cells.size(), header.columns.size());
    }
    Record record;
    for (const Binding& binding : bindings) {
      if (const char* cause = parse_cell(cells[binding.column], binding.field, header.delimiter != ',', record)) {
        throw InputError("{}, column '{}': '{}' {}", lines.place(), binding.name, excerpt(cells[binding.column]),
                         cause);
      }
    }
    if (header.columns.back().name == "format_version") {
      table.check_version(std::llround(parse_number(cells.back()).value_or(0)));
    }
    table.add(record, "line", lines.line_number());
  }
}

void write_csv(AtomicFile& file, const StarFile& stars) {
  const std::vector<OutputColumn> columns = output_columns(stars);
  fmt::memory_buffer line;
  const auto out = fmt::appender(line);
  fmt::format_to(out, "source_id");
  for (const OutputColumn& column : columns) fmt::format_to(out, ",{}", column.name);
  // The version is a column, since a comment line would trip most CSV readers.
  fmt::format_to(out, "{},format_version\n", stars.truth ? ",member" : "");
  file.write({line.data(), line.size()});
  for (std::size_t row = 0; row < stars.patch.size(); ++row) {
    line.clear();
    fmt::format_to(out, "{}", stars.patch.source_id[row]);
    for (const OutputColumn& column : columns) {
      line.push_back(',');
      if (const double value = (*column.values)[row]; !std::isnan(value)) fmt::format_to(out, "{}", value);
    }
    if (stars.truth) fmt::format_to(out, ",{}", stars.truth->member[row]);
    fmt::format_to(out, ",{}\n", kStarFormatVersion);
    file.write({line.data(), line.size()});
  }
}

}  // namespace tidalbench::catalog
