// VOTable. One pass lists the tables, and a second reads the rows of the one that is chosen.
#include "catalog/io/formats.hpp"
#include "catalog/io/formats/votable_rows.hpp"
#include "catalog/io/formats/xml.hpp"
#include "catalog/io/input.hpp"
#include "catalog/text.hpp"

namespace tidalbench::catalog {
namespace {

struct VoTables {
  std::vector<FileTable> tables;
  std::vector<std::vector<VoField>> fields;
};

VoTables list_votables(const std::filesystem::path& path, const TableBuilder& table) {
  VoTables found;
  bool started = false;
  bool in_field = false;
  bool cut_short = false;
  const auto open = [&](const XmlElement& element) {
    const auto text = [&](const char* key) { return std::string(element.attribute(key)); };
    const auto name = [&] { return text("name").empty() ? text("ID") : text("name"); };
    if (!std::exchange(started, true) && element.name != "VOTABLE")
      throw InputError("{}: is XML or a web page, <{}>, and no VOTable", table.file(), excerpt(element.name));
    if (element.name == "TD" || element.name == "TR") return;
    if (element.name == "TABLE") {
      found.tables.push_back({name().empty() ? std::to_string(found.tables.size() + 1) : name(), {}});
      found.fields.emplace_back();
      in_field = false;
    } else if (element.name == "FIELD" && !found.tables.empty()) {
      found.tables.back().columns.push_back({name(), text("unit")});
      found.fields.back().push_back({text("datatype"), text("arraysize"), ""});
      in_field = true;
    } else if (element.name == "VALUES" && in_field) {
      found.fields.back().back().null = text("null");
    } else if (text("name") == "QUERY_STATUS") {
      if (text("value") == "ERROR") throw InputError("{}: holds the archive's report of a failed query", table.file());
      cut_short = cut_short || text("value") == "OVERFLOW";
    }
    if (!found.tables.empty()) table.check_size(found.tables.size(), found.fields.back().size());
  };
  read_xml(path, {open, [&](std::string_view name) { in_field = in_field && name != "FIELD"; }, [](auto /*text*/) {}});
  if (cut_short) table.note("the archive cut it short at its row limit");
  return found;
}

}  // namespace

void read_votable(const std::filesystem::path& path, TableBuilder& table) {
  const VoTables found = list_votables(path, table);
  const std::size_t chosen = table.choose(found.tables);
  VoRows rows(found.tables[chosen].columns, found.fields[chosen], table);
  enum class Inside { kOther, kCell, kStream } inside = Inside::kOther;
  std::size_t tables_seen = 0;
  bool flagged = false;
  std::string cell;
  const auto open = [&](const XmlElement& element) {
    if (element.name == "TABLE") ++tables_seen;
    inside = Inside::kOther;
    if (tables_seen != chosen + 1) return;
    if (element.name == "TD") {
      inside = Inside::kCell;
      cell.clear();
    } else if (element.name == "BINARY2") {
      flagged = true;
    } else if (element.name == "FITS" || (element.name == "STREAM" && element.attribute("encoding") != "base64") ||
               (element.name == "STREAM" && !element.attribute("href").empty())) {
      throw InputError("{}: its rows are FITS or lie elsewhere; save it as TABLEDATA, BINARY or BINARY2", table.file());
    } else if (element.name == "STREAM") {
      inside = Inside::kStream;
      rows.begin_stream(flagged);
    }
  };
  const auto close = [&](std::string_view name) {
    if (inside == Inside::kCell) rows.cell(cell);
    if (inside == Inside::kStream) rows.end_stream();
    if (tables_seen == chosen + 1 && name == "TR") rows.end_row();
    inside = Inside::kOther;
  };
  const auto text = [&](std::string_view piece) {
    if (inside == Inside::kStream) rows.stream(piece);
    if (inside != Inside::kCell) return;
    cell += piece;
    if (cell.size() > kMaxLineBytes)
      throw InputError("{}: has a cell past the limit of {} MiB", table.file(), kMaxLineBytes >> 20U);
  };
  read_xml(path, {open, close, text});
}

}  // namespace tidalbench::catalog
