// The table of setting keys: each one's name, limits and description.
#pragma once

#include <functional>

#include "studies/config/settings.hpp"

namespace tidalbench::studies {

struct Key {
  /// Text and paths are taken from the command line as they are.
  enum class Kind { kValue, kText, kPath, kCommand };

  std::string name;
  std::string description;
  std::function<void(const Json&)> set;
  std::function<Json()> get;
  Kind kind = Kind::kValue;
};

/// The keys, bound to `settings`, table by table.
[[nodiscard]] std::vector<Key> keys_of(Settings& settings);

/// From a list of tables, each with a `type` and its parameters.
[[nodiscard]] mock::Potential potential_of(const Json& components);

}  // namespace tidalbench::studies
