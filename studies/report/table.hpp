// Tables of text, for the terminal, a page or a CSV file.
#pragma once

#include <string>
#include <vector>

#include "studies/json.hpp"
#include "validate/intervals.hpp"

namespace tidalbench::studies {

struct Table {
  std::vector<std::string> header;
  std::vector<std::vector<std::string>> rows;
  /// Sentences to show below it.
  std::vector<std::string> remarks;
  /// This many columns at the left hold words, and the others numbers.
  std::size_t word_columns = 1;

  /// In aligned columns.
  [[nodiscard]] std::string text() const;
};

/// A CSV cell: quoted, and never a formula to a spreadsheet.
[[nodiscard]] std::string csv_text(const std::string& text);

/// Stores `name` and `name_interval`; reads them back; and shows them as "0.50 (0.40–0.60)".
void put_estimate(Json& json, const std::string& name, const validate::Estimate& estimate);
[[nodiscard]] validate::Estimate estimate_in(const Json& json, const std::string& name);
[[nodiscard]] std::string estimate_text(const Json& json, const std::string& name, int digits = 2);

}  // namespace tidalbench::studies
