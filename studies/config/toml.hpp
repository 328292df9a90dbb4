// TOML text to and from plain values.
#pragma once

#include <optional>

#include "studies/json.hpp"

namespace tidalbench::studies {

struct TomlEntry {
  /// With its tables, as in "patch.radius_deg".
  std::string key;
  Json value;
  /// "file, line N".
  std::string place;
};

/// Throws InputError with the line of a syntax error.
[[nodiscard]] std::vector<TomlEntry> parse_toml(const std::string& text, const std::string& file);
[[nodiscard]] std::optional<Json> parse_toml_value(std::string_view text);
/// On one line.
[[nodiscard]] std::string toml_value(const Json& value);

}  // namespace tidalbench::studies
