// From a line of text to cells, and from a cell to a value.
#pragma once

#include <string_view>
#include <vector>

#include "catalog/io/table_builder.hpp"

namespace tidalbench::catalog {

/// Splits at `delimiter` (a space means any run of blanks) outside double quotes, and strips blanks and quotes.
/// Returns false if the line ends inside quotes.
bool split_cells(std::string_view line, char delimiter, std::vector<std::string_view>& cells);

/// Stores a cell in its field of `record`. Returns why it cannot, or null.
[[nodiscard]] const char* parse_cell(std::string_view cell, Field field, bool decimal_comma, Record& record);

}  // namespace tidalbench::catalog
