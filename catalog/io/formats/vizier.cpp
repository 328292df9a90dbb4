// VizieR's own download: comments, then for each table its name, its header, units, dashes, rows and an empty line.
#include <algorithm>

#include "catalog/io/formats.hpp"
#include "catalog/io/formats/text_table.hpp"
#include "catalog/text.hpp"

namespace tidalbench::catalog {

void read_vizier(const std::filesystem::path& path, TableBuilder& table) {
  struct Start {
    std::size_t line;
    char delimiter;
  };
  std::vector<FileTable> tables;
  std::vector<Start> starts;
  std::optional<std::string> name;
  LineReader survey(path);
  while (const auto line = survey.next()) {
    if (line->starts_with("#Table")) name = std::to_string(tables.size() + 1);
    if (line->starts_with("#Name:")) name = trim(line->substr(6));
    if (line->starts_with("#INFO") && line->find("OVERFLOW") != std::string_view::npos)
      table.note("VizieR cut it short at its row limit");
    if (!name || line->starts_with('#') || trim(*line).empty()) continue;
    const char delimiter = std::max({';', '\t', '|', ','}, [&](char a, char b) {
      return std::ranges::count(*line, a) < std::ranges::count(*line, b);
    });
    tables.push_back({*std::exchange(name, std::nullopt), header_in(*line, delimiter).columns});
    starts.push_back({survey.line_number(), delimiter});
    table.check_size(tables.size(), tables.back().columns.size());
  }
  if (tables.empty()) return read_delimited(path, table);
  const std::size_t chosen = table.choose(tables);
  LineReader lines(path);
  while (lines.line_number() < starts[chosen].line && lines.next()) continue;
  read_text_rows(lines, {tables[chosen].columns, starts[chosen].delimiter}, table,
                 chosen + 1 < starts.size() ? starts[chosen + 1].line : SIZE_MAX);
}

}  // namespace tidalbench::catalog
