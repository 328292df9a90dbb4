// The table of setting keys, each with its limits, its description and what it affects; and their values as TOML.
#pragma once

#include <functional>
#include <optional>

#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// What a setting can change. Resuming, `compare`, sweeps and the sharing of mocks go by this.
enum class Affects {
  /// The stars that are searched, be they real or mock.
  kStars,
  kMock,
  /// Only the mocks without a stream.
  kEmptyMock,
  /// The results of the modes on a given mock, or of the mode external alone.
  kModes,
  kExternalMode,
  /// The results of one named detector. Each such result records the detector's version.
  kNamedDetector,
  /// Which results there are, but not what they are.
  kExtent,
  /// Only how the work is run, or named.
  kRun,
};

struct Key {
  /// Text and paths are taken verbatim from the command line. The folder of a package (kWordOrPackage) does not count
  /// as an input of a run, since it changes only the names of detections.
  enum class Kind { kValue, kText, kPath, kWordOrPath, kWordOrPackage, kCommand };

  std::string name;
  std::string description;
  std::function<void(const Json&)> set;
  std::function<Json()> get;
  Kind kind;
  Affects affects;

  [[nodiscard]] bool names_file(const Json& value) const {
    const bool path = kind == Kind::kPath || kind == Kind::kWordOrPath || kind == Kind::kWordOrPackage;
    if (!path || !value.is_string() || value.get<std::string>().empty()) return false;
    constexpr std::array kWords{"none", "model", "uniform", "known", "auto"};
    return kind == Kind::kPath || std::ranges::count(kWords, value.get<std::string>()) == 0;
  }
};

/// The keys, bound to `settings`, table by table.
[[nodiscard]] std::vector<Key> keys_of(Settings& settings);
/// The keys without those of the named detectors.
[[nodiscard]] std::vector<Key> plain_keys_of(Settings& settings);
/// Throws InputError, which starts with `place`, if there is no such key.
[[nodiscard]] Key find_key(Settings& settings, const std::string& name, const std::string& place);
/// The key that an unknown `name` most likely stands for: a key that ends in ".name", or else the nearest in spelling.
[[nodiscard]] std::string suggested_key(const std::string& name, std::span<const std::string> keys);

/// The values, by name, of the keys whose `affects` is in the list; or of all keys if the list is empty.
[[nodiscard]] Json values_affecting(Settings settings, const std::vector<Affects>& affected);

/// The keys that name a file, and their values.
[[nodiscard]] std::map<std::string, std::string> files_of(Settings settings);
/// The files of `files_of`, with folders expanded, and the code files of every command.
[[nodiscard]] std::vector<std::string> files_read_by(const Settings& settings);

/// From a list of tables, each with a `type` and its parameters.
[[nodiscard]] mock::Potential potential_of(const Json& components);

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
/// A value as one line of TOML.
[[nodiscard]] std::string toml_value(const Json& value);

}  // namespace tidalbench::studies
