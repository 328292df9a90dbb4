#include "studies/config/settings.hpp"

#include <fmt/format.h>

#include <map>

#include "catalog/io/input.hpp"
#include "catalog/text.hpp"
#include "studies/config/keys.hpp"
#include "studies/config/toml.hpp"

namespace tidalbench::studies {
namespace {

const std::map<std::string, std::string>& presets() {
  static const std::map<std::string, std::string> kPresets{
#include "presets.inc"
  };
  return kPresets;
}

Key find_key(Settings& settings, const std::string& name, const std::string& place) {
  std::vector<std::string> names;
  for (Key& key : keys_of(settings)) {
    if (key.name == name) return std::move(key);
    names.push_back(key.name);
  }
  const auto same_end =
      std::ranges::find_if(names, [&](const std::string& known) { return known.ends_with("." + name); });
  throw InputError("{}: unknown key '{}'; did you mean {}?", place, catalog::excerpt(name),
                   same_end != names.end() ? *same_end : catalog::nearest_word(name, names));
}

Json value_of_text(std::string_view text) {
  if (auto value = parse_toml_value(text)) return *value;
  if (text.find(',') == std::string_view::npos) {
    const std::optional<double> number = catalog::parse_number(catalog::trim(text));
    return number ? Json(*number) : Json(catalog::trim(text));
  }
  Json list = Json::array();
  for (const std::string_view item : catalog::split_words(text, ",")) list.push_back(value_of_text(item));
  return list;
}

}  // namespace

void Settings::set(const std::string& key, const Json& value, const std::string& place) {
  const Key found = find_key(*this, key, place);
  try {
    found.set(value);
  } catch (const InputError& error) {
    throw InputError("{}: {} is {}; {}", place, key, catalog::excerpt(toml_value(value)), error.what());
  }
}

void Settings::set_text(const std::string& key, const std::string& text, const std::string& place) {
  const Json value = value_of_text(text);
  const bool verbatim =
      find_key(*this, key, place).kind != Key::Kind::kValue && !(value.is_string() && text.starts_with('"'));
  set(key, verbatim ? Json(text) : value, place);
}

void Settings::load(const std::string& preset_or_file) {
  const auto preset = presets().find(preset_or_file);
  const bool builtin = preset != presets().end();
  if (!builtin && !std::filesystem::exists(preset_or_file)) {
    throw InputError("{}: no such file or preset; the presets are {}", preset_or_file, fmt::join(preset_names(), ", "));
  }
  std::vector<TomlEntry> entries =
      parse_toml(builtin ? preset->second : catalog::read_text(preset_or_file), preset_or_file);
  std::stable_partition(entries.begin(), entries.end(),
                        [](const TomlEntry& entry) { return entry.key == "format_version" || entry.key == "preset"; });
  for (TomlEntry& entry : entries) {
    if (entry.key == "format_version") {
      if (entry.value.is_number_integer() && entry.value >= 1 && entry.value <= kStudyFormatVersion) continue;
      throw InputError("{}: format_version {} needs a newer tidalbench", entry.place, toml_value(entry.value));
    }
    if (entry.key == "preset") {
      if (!entry.value.is_string() || !presets().contains(entry.value)) {
        throw InputError("{}: preset must be one of {}", entry.place, fmt::join(preset_names(), ", "));
      }
      load(entry.value);
      continue;
    }
    if (find_key(*this, entry.key, entry.place).kind == Key::Kind::kPath && entry.value.is_string() &&
        !entry.value.get<std::string>().empty()) {
      entry.value = (std::filesystem::path(preset_or_file).parent_path() / entry.value.get<std::string>()).string();
    }
    set(entry.key, entry.value, entry.place);
  }
}

void Settings::finish() {
  mock.potential = components.empty() ? mock::Potential::named(potential) : potential_of(components);
  mock::SpraySettings& spray = mock.stream.spray;
  spray.self_gravity = self_gravity.value_or(spray.recipe == mock::Release::kChen);
  for (const detector::Widths& widths : {detect.narrow, detect.wide}) {
    if (widths.sb <= widths.sr)
      throw InputError("the sidebands (sb = {}) must reach beyond the signal region (sr = {})", widths.sb, widths.sr);
  }
  static_cast<void>(mock::choose_isochrone(mock.stream.isochrone));
}

Json Settings::values() const {
  Settings copy = *this;
  Json all;
  for (const Key& key : keys_of(copy)) all[key.name] = key.get();
  return all;
}

std::string Settings::to_toml(bool described) const {
  Settings copy = *this;
  std::string text = fmt::format("format_version = {}\n", kStudyFormatVersion);
  std::string table;
  for (const Key& key : keys_of(copy)) {
    const std::size_t dot = key.name.find('.');
    if (std::exchange(table, key.name.substr(0, dot)) != key.name.substr(0, dot))
      text += fmt::format("\n[{}]\n", table);
    const std::string line = fmt::format("{} = {}", key.name.substr(dot + 1), toml_value(key.get()));
    text += described ? fmt::format("{:32} # {}\n", line, key.description) : line + '\n';
  }
  return text;
}

std::vector<std::string> preset_names() {
  std::vector<std::string> names;
  for (const auto& [name, text] : presets()) names.push_back(name);
  return names;
}

}  // namespace tidalbench::studies
