// CSV and its kin: cells between commas, semicolons, tabs, bars or blanks.
#include <algorithm>

#include "catalog/io/formats.hpp"
#include "catalog/io/formats/text_table.hpp"
#include "catalog/text.hpp"

namespace tidalbench::catalog {
namespace {

/// Titles and comments may stand above the header, up to this many lines and bytes.
constexpr std::size_t kMaxPreambleLines = 5000;
constexpr std::size_t kMaxPreambleBytes = std::size_t{1} << 20U;

/// A sentence that lists the columns is no header.
bool is_prose(const TextHeader& header) {
  if (header.columns.empty()) return false;
  const auto in_sentence = [](const FileColumn& c) { return c.name.ends_with(',') || c.name.ends_with(':'); };
  return header.columns[0].name.find(": ") != std::string::npos ||
         (header.delimiter == ' ' && std::ranges::any_of(header.columns, in_sentence));
}

/// The first line that names a star table's columns, or else the one that comes nearest, for the error message.
TextHeader find_header(LineReader& lines, const TableBuilder& table) {
  TextHeader best;
  std::size_t best_count = 0;
  for (std::size_t bytes = 0; bytes < kMaxPreambleBytes && lines.line_number() < kMaxPreambleLines;) {
    auto line = lines.next();
    if (!line) break;
    bytes += line->size();
    if (line->starts_with('#')) line->remove_prefix(1);
    for (const char delimiter : kDelimiters) {
      TextHeader header = header_in(*line, delimiter);
      table.check_size(1, header.columns.size());
      const std::size_t count = is_prose(header) ? 0 : table.recognised(header.columns);
      if (count > 0 && table.holds_stars(header.columns)) return header;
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
  if (!table.holds_stars(header.columns)) table.bind(header.columns);  // which names what is lacking
  read_text_rows(lines, header, table);
}

// The version is a column, since a comment line would trip most CSV readers.
void write_csv(AtomicFile& file, const StarFile& stars) { write_text_rows(file, stars, true); }

}  // namespace tidalbench::catalog
