#include "studies/settings/settings.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "base/input.hpp"
#include "base/text.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/settings/known.hpp"

namespace tidalbench::studies {
namespace {

const std::map<std::string, std::string>& presets() {
  static const std::map<std::string, std::string> kPresets{
#include "presets.inc"
  };
  return kPresets;
}

Json value_of_text(std::string_view text) {
  if (auto value = parse_toml_value(text); value && !value->is_null()) return *value;  // TOML takes 10:00:30 for a time
  if (text.find(',') == std::string_view::npos) {
    const std::optional<double> number = parse_number(trim(text));
    return number ? Json(*number) : Json(trim(text));
  }
  Json list = Json::array();
  for (const std::string_view item : split_words(text, ",")) list.push_back(value_of_text(item));
  return list;
}

/// Makes the paths in a value absolute, so that stored settings work from any folder.
Json with_paths(Json value, const Key& key, const std::filesystem::path& folder) {
  const auto absolute = [&](const Json& path) {
    return std::filesystem::absolute(folder / path.get<std::string>()).lexically_normal().string();
  };
  const auto named = [](const Json& word) { return word.is_string() && !word.get<std::string>().empty(); };
  if (key.names_file(value)) return absolute(value);
  if (key.kind != Key::Kind::kCommand) return value;
  if (!value.is_array()) value = Json::array({value});
  for (Json& word : value) {
    if (word.is_number()) word = word.dump();
    std::error_code absent;
    if (named(word) && std::filesystem::is_regular_file(absolute(word), absent)) word = absolute(word);
  }
  return value;
}

constexpr std::string_view kSweepPrefix = "sweep.";

/// Sets the axes that `values` names under `key`: one, or those of a nested table.
void set_axes(const Settings& base, Json& grid, const std::string& key, const Json& values, const std::string& place,
              const std::filesystem::path& folder) {
  if (values.is_object()) {
    for (const auto& [name, inner] : values.items())
      set_axes(base, grid, key.empty() ? name : fmt::format("{}.{}", key, name), inner, place, folder);
    return;
  }
  Settings trial = base;
  const Key found = find_key(trial, key, place);
  if (found.affects == Affects::kRun) throw InputError("{}: {} cannot be swept: it changes no result", place, key);
  if (values.is_array() && values.empty()) throw InputError("{}: the sweep of {} has no values", place, key);
  Json axis = Json::array();
  for (const Json& value : values.is_array() ? values : Json::array({values})) {
    trial.set(key, value, place, folder);
    if (std::ranges::count(axis, found.get()) == 0) axis.push_back(found.get());
  }
  grid[found.name] = axis;
  Json ordered = Json::object();
  for (const Key& known : plain_keys_of(trial)) {
    if (grid.contains(known.name)) ordered[known.name] = grid[known.name];
  }
  for (const auto& [name, axis_values] : grid.get<std::map<std::string, Json>>()) ordered[name] = axis_values;
  grid = ordered;
}

std::string sweep_toml(const Json& sweep) {
  std::string text;
  for (const Json& grid : sweep) {
    text += "\n[[sweep]]\n";
    for (const auto& [key, values] : grid.items()) {
      text += key + " = [";
      for (std::size_t i = 0; i < values.size(); ++i)
        text += (i == 0 ? "" : (i % 20 == 0 ? ",\n  " : ", ")) + toml_value(values[i]);
      text += "]\n";
    }
  }
  return text;
}

}  // namespace

std::string suggested_key(const std::string& name, std::span<const std::string> keys) {
  const auto same_end = std::ranges::find_if(keys, [&](const std::string& key) { return key.ends_with("." + name); });
  return same_end != keys.end() ? *same_end : nearest_word(name, keys);
}

Key find_key(Settings& settings, const std::string& name, const std::string& place) {
  if (name.starts_with(kDetectorsPrefix)) return detector_key(settings, name, place);
  std::vector<std::string> names;
  for (Key& key : plain_keys_of(settings)) {
    if (key.name == name) return std::move(key);
    names.push_back(key.name);
  }
  throw InputError("{}: unknown key '{}'; did you mean {}?", place, excerpt(name), suggested_key(name, names));
}

void Settings::set(const std::string& key, const Json& value, const std::string& place,
                   const std::filesystem::path& folder) {
  if (key == "sweep") {
    Json grids = Json::array();
    for (const Json& table : value.is_array() ? value : Json::array({value})) {
      if (!table.is_object()) throw InputError("{}: sweep must be a table of keys, each with a list of values", place);
      grids.push_back(Json::object());
      set_axes(*this, grids.back(), "", table, place, folder);
    }
    sweep = grids;
    return;
  }
  if (key.starts_with(kSweepPrefix)) {
    if (sweep.empty()) sweep.push_back(Json::object());
    for (Json& grid : sweep) set_axes(*this, grid, key.substr(kSweepPrefix.size()), value, place, folder);
    return;
  }
  const Key found = find_key(*this, key, place);
  try {
    found.set(with_paths(value, found, folder));
  } catch (const InputError& error) {
    throw InputError("{}: {} is {}; {}", place, key, excerpt(toml_value(value)), error.what());
  }
}

void Settings::set_text(const std::string& key, const std::string& text, const std::string& place) {
  const Json value = value_of_text(text);
  const Key::Kind kind =
      key == "sweep" || key.starts_with(kSweepPrefix) ? Key::Kind::kValue : find_key(*this, key, place).kind;
  const bool verbatim =
      kind != Key::Kind::kValue && kind != Key::Kind::kCommand && !(value.is_string() && text.starts_with('"'));
  set(key, verbatim ? Json(text) : value, place);
}

void Settings::load(const std::string& preset_or_file) {
  const auto preset = presets().find(preset_or_file);
  const bool builtin = preset != presets().end();
  if (!builtin && !std::filesystem::exists(preset_or_file)) {
    throw InputError("{}: no such file or preset; the presets are {}", preset_or_file, fmt::join(preset_names(), ", "));
  }
  std::vector<TomlEntry> entries = parse_toml(builtin ? preset->second : read_text(preset_or_file), preset_or_file);
  // Detectors are defined first, since other keys may name them.
  std::stable_partition(entries.begin(), entries.end(),
                        [](const TomlEntry& entry) { return entry.key.starts_with(kDetectorsPrefix); });
  std::stable_partition(entries.begin(), entries.end(),
                        [](const TomlEntry& entry) { return entry.key == "format_version" || entry.key == "preset"; });
  for (const TomlEntry& entry : entries) {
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
    set(entry.key, entry.value, entry.place, std::filesystem::path(preset_or_file).parent_path());
  }
}

void Settings::finish() {
  mock.potential = components.empty() ? mock::Potential::named(potential) : potential_of(components);
  std::tie(mock.patch.center, mock.patch.radius_deg, mock.patch.max_parallax_mas) =
      std::tie(patch.center, patch.radius_deg, patch.max_parallax_mas);
  mock.field.cuts = where;
  mock::SpraySettings& spray = mock.stream.spray;
  spray.self_gravity = self_gravity.value_or(spray.recipe == mock::Release::kChen);
  derive_selection(*this);
  check_widths(detect);
  check_detectors(*this);
}

Json Settings::values() const {
  Json all = values_affecting(*this, {});
  all["sweep"] = sweep;
  return all;
}

std::uint64_t Settings::training_key(std::uint64_t stream) const {
  return catalog::Random({training_seed.value_or(seed), stream}, catalog::Stage::kTraining).bits();
}

std::string Settings::to_toml(bool described) const {
  Settings copy = *this;
  std::string text = fmt::format("format_version = {}\n", kStudyFormatVersion);
  std::string table;
  for (const Key& key : keys_of(copy)) {
    const std::size_t dot = key.name.find('.', key.affects == Affects::kNamedDetector ? kDetectorsPrefix.size() : 0);
    if (std::exchange(table, key.name.substr(0, dot)) != key.name.substr(0, dot))
      text += fmt::format("\n[{}]\n", table);
    const std::string line = fmt::format("{} = {}", key.name.substr(dot + 1), toml_value(key.get()));
    text += described ? fmt::format("{:32} # {}\n", line, key.description) : line + '\n';
  }
  return text + sweep_toml(sweep);
}

std::vector<std::string> preset_names() {
  std::vector<std::string> names;
  for (const auto& [name, text] : presets()) names.push_back(name);
  return names;
}

std::string difference(const Json& before, const Json& now) {
  std::vector<std::string> changes;
  for (const auto& [key, value] : now.items()) {
    if (before.contains(key) && before[key] != value)
      changes.push_back(fmt::format("{} = {}, not {}", key, toml_value(before[key]), toml_value(value)));
  }
  return fmt::format("{}", fmt::join(changes, "; "));
}

}  // namespace tidalbench::studies
