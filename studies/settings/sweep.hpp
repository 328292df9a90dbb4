// The points of a study: its settings, once for each combination of the values that it sweeps.
#pragma once

#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

struct SweepPoint {
  /// Each key that any grid names, with its value here.
  Json values;
  Settings settings;
};

struct SweepGrid {
  struct Axis {
    std::string key;
    Json values;
  };
  /// The keys with several values, and those with one.
  std::vector<Axis> axes;
  Json fixed = Json::object();
  /// The point of each cell, with the first axis running fastest. A cell whose sidebands would lie inside its signal
  /// region has none.
  std::vector<std::optional<std::size_t>> cells;
};

struct Sweep {
  /// Throws InputError for a point whose settings do not agree with each other.
  explicit Sweep(const Settings& settings);

  /// There is at least one point. A point that two grids share is listed once.
  std::vector<SweepPoint> points;
  std::vector<SweepGrid> grids;
  /// The values of each cell that has no point, and why.
  std::vector<std::pair<Json, std::string>> left_out;

  /// A sentence for each of the first few cells that are left out, and a sentence that counts the rest.
  [[nodiscard]] std::vector<std::string> remarks() const;
};

/// A value as a person would type it, and "key=value, key=value".
[[nodiscard]] std::string value_text(const Json& value);
[[nodiscard]] std::string values_text(const Json& values);

}  // namespace tidalbench::studies
