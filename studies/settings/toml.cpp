// TOML text to and from plain values.
#include <fmt/format.h>
#include <fmt/ranges.h>
#include <toml++/toml.h>

#include "base/error.hpp"
#include "base/text.hpp"
#include "studies/settings/keys.hpp"

namespace tidalbench::studies {
namespace {

Json json_of(const toml::node& node) {
  if (const auto* table = node.as_table()) {
    Json object = Json::object();
    for (const auto& [key, value] : *table) object[std::string(key.str())] = json_of(value);
    return object;
  }
  if (const auto* array = node.as_array()) {
    Json list = Json::array();
    for (const toml::node& item : *array) list.push_back(json_of(item));
    return list;
  }
  if (const auto* text = node.as_string()) return text->get();
  if (const auto* integer = node.as_integer()) return integer->get();
  if (const auto* real = node.as_floating_point()) return real->get();
  if (const auto* flag = node.as_boolean()) return flag->get();
  return nullptr;  // a date or a time, which no key takes
}

void flatten(const toml::table& table, const std::string& prefix, const std::string& file,
             std::vector<TomlEntry>& entries) {
  for (const auto& [key, value] : table) {
    const std::string name = prefix + std::string(key.str());
    if (const auto* inner = value.as_table()) {
      flatten(*inner, name + '.', file, entries);
    } else {
      entries.push_back({name, json_of(value), fmt::format("{}, line {}", file, value.source().begin.line)});
    }
  }
}

}  // namespace

std::vector<TomlEntry> parse_toml(const std::string& text, const std::string& file) {
  // toml++ recurses once for each dot of a key, without a limit.
  constexpr std::ptrdiff_t kMostDots = 500;
  for (const std::string_view line : split_words(text, "\n")) {
    if (std::ranges::count(line, '.') > kMostDots) throw InputError("{}: a line has over {} dots", file, kMostDots);
  }
  try {
    std::vector<TomlEntry> entries;
    flatten(toml::parse(text), "", file, entries);
    return entries;
  } catch (const toml::parse_error& error) {
    throw InputError("{}, line {}: {}", file, error.source().begin.line, error.description());
  }
}

std::optional<Json> parse_toml_value(std::string_view text) {
  try {
    const std::vector<TomlEntry> entries = parse_toml(fmt::format("value = [{}]", text), "");
    if (entries.size() == 1 && entries[0].value.size() == 1) return entries[0].value[0];
    return std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

std::string toml_value(const Json& value) {
  std::vector<std::string> parts;
  if (value.is_array()) {
    for (const Json& item : value) parts.push_back(toml_value(item));
    return fmt::format("[{}]", fmt::join(parts, ", "));
  }
  if (value.is_object()) {
    for (const auto& [key, item] : value.items()) parts.push_back(fmt::format("{} = {}", key, toml_value(item)));
    return fmt::format("{{{}}}", fmt::join(parts, ", "));
  }
  if (value.is_number_float()) return fmt::format("{}", value.get<double>());
  return value.dump(-1, ' ', false, Json::error_handler_t::replace);  // JSON's escapes are also TOML's
}

}  // namespace tidalbench::studies
