// A user's cut on one column, such as "ruwe < 1.4".
#pragma once

#include "catalog/patch.hpp"

namespace tidalbench::catalog {

struct Cut {
  std::string column, relation, value;

  /// Throws InputError unless `text` is a column, a relation and a value.
  explicit Cut(const std::string& text);

  template <class T>
  [[nodiscard]] bool passes(const T& cell, const T& limit) const {
    if (cell == limit) return relation.ends_with('=') && relation != "!=";
    return relation == "!=" || relation[0] == (cell < limit ? '<' : '>');
  }

  /// Removes from `rows` those whose cell fails the cut or is missing.
  void apply(const NamedColumn& cells, Rows& rows) const;
  /// The index in kColumnTable of the cut's column, under any of its spellings; or that table's size if it is unknown.
  [[nodiscard]] std::size_t known_column() const;
};

/// Parses `texts`, each of which may join several cuts with "and" or "&&".
[[nodiscard]] std::vector<Cut> cuts_in(std::span<const std::string> texts);

}  // namespace tidalbench::catalog
