#include "catalog/io/cut.hpp"

#include <cmath>

#include "base/text.hpp"
#include "catalog/io/cells.hpp"
#include "catalog/io/schema.hpp"

namespace tidalbench::catalog {

Cut::Cut(const std::string& text) {
  const std::size_t from = std::min(text.find_first_of("<>=!"), text.size());
  const std::size_t to = std::min(text.find_first_not_of("<>=!", from), text.size());
  column = trim(text.substr(0, from));
  relation = text.substr(from, to - from);
  value = trim(text.substr(to));
  if (value.size() > 1 && (value[0] == '"' || value[0] == '\'') && value.back() == value[0])
    value = value.substr(1, value.size() - 2);
  const bool ordered = relation == "<" || relation == "<=" || relation == ">" || relation == ">=";
  if (column.empty() || value.empty() || value.find_first_of("<>=|") != std::string::npos ||
      (ordered ? !parse_number(value) : relation != "==" && relation != "=" && relation != "!="))
    throw InputError("the cut '{}' must be a column, one of < <= > >= == !=, and a value, as in ruwe<1.4",
                     excerpt(text));
}

void Cut::apply(const NamedColumn& cells, Rows& rows) const {
  const std::optional<double> number = parse_number(value);
  const bool by_number = cells.text.empty() && number && (cells.integers.empty() || std::abs(*number) < 0x1p53);
  if (!by_number && (relation[0] == '<' || relation[0] == '>') && !rows.empty())
    throw InputError("the column '{}' holds text or ids, which a cut can only test with == or !=", column);
  const std::optional<bool> flag = parse_flag(value);
  if (cells.text.empty() && !number && !flag)
    throw InputError("the cut on '{}' needs a number, not '{}'", column, excerpt(value));
  std::erase_if(rows, [&](Row row) {
    if (by_number || (flag && cells.text.empty()))
      return std::isnan(cells.values[row]) || !passes(cells.values[row], number.value_or(flag == true));
    const std::string cell = cells.text_at(row);
    if (const auto word = parse_flag(cell); word && number) return !passes(*word ? 1.0 : 0.0, *number);
    return cell.empty() || !(flag && parse_flag(cell) ? passes(parse_flag(cell), flag) : passes(cell, value));
  });
}

std::size_t Cut::known_column() const {
  const std::string name = canonical_name(column);
  const auto has_name = [&](const ColumnSpec& spec) {
    return spec.name == name || std::ranges::count(split_words(spec.spellings), name) > 0;
  };
  return std::ranges::find_if(kColumnTable, has_name) - kColumnTable.begin();
}

std::vector<Cut> cuts_in(std::span<const std::string> texts) {
  std::vector<Cut> cuts;
  for (std::string text : texts) {
    for (std::size_t at = 0; (at = lowercase(text).find(" and ")) != std::string::npos;) text.replace(at, 5, "&");
    for (const std::string_view part : split_words(text, "&")) cuts.emplace_back(std::string(trim(part)));
  }
  return cuts;
}

}  // namespace tidalbench::catalog
