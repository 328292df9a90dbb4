#include "studies/settings/sweep.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <map>

#include "base/error.hpp"
#include "studies/settings/keys.hpp"

namespace tidalbench::studies {
namespace {

constexpr std::size_t kMostCells = 100'000;

SweepGrid grid_of(const Json& table) {
  SweepGrid grid;
  std::size_t cells = 1;
  for (const auto& [key, values] : table.items()) {
    if (values.size() > 1) {
      grid.axes.push_back({key, values});
    } else {
      grid.fixed[key] = values[0];
    }
    cells *= values.size();
    if (cells > kMostCells) throw InputError("a grid of the sweep has more than the limit of {} points", kMostCells);
  }
  grid.cells.resize(cells);
  return grid;
}

}  // namespace

Sweep::Sweep(const Settings& settings) {
  Settings base = settings;
  base.sweep = Json::array();
  Json defaults = Json::object();
  for (const Json& table : settings.sweep) {
    for (const auto& [key, values] : table.items()) defaults[key] = find_key(base, key, "the sweep").get();
  }
  std::map<std::string, std::size_t> known;
  for (const Json& table : settings.sweep) {
    SweepGrid& grid = grids.emplace_back(grid_of(table));
    for (std::size_t cell = 0; cell < grid.cells.size(); ++cell) {
      SweepPoint point{defaults, base};
      point.values.update(grid.fixed);
      for (std::size_t rest = cell; const SweepGrid::Axis& axis : grid.axes) {
        point.values[axis.key] = axis.values[rest % axis.values.size()];
        rest /= axis.values.size();
      }
      for (const auto& [key, value] : point.values.items()) point.settings.set(key, value, "the sweep");
      const detector::DetectSettings& detect = point.settings.detect;
      if (const detector::Widths& widths = detect.wide.sb <= detect.wide.sr ? detect.wide : detect.narrow;
          widths.sb <= widths.sr) {
        left_out.emplace_back(point.values,
                              fmt::format("its sidebands (sb = {}) do not reach beyond its signal region (sr = {})",
                                          widths.sb, widths.sr));
        continue;
      }
      try {
        point.settings.finish();
      } catch (const InputError& error) {
        throw InputError("the sweep at {}: {}", values_text(point.values), error.what());
      }
      const auto [place, is_new] = known.try_emplace(toml_value(point.values), points.size());
      grid.cells[cell] = place->second;
      if (is_new) points.push_back(std::move(point));
    }
  }
  if (grids.empty()) points.push_back({Json::object(), base});
  if (points.empty()) throw InputError("the sweep has no point whose sidebands reach beyond its signal region");
}

std::vector<std::string> Sweep::remarks() const {
  constexpr std::size_t kMostShown = 10;
  std::vector<std::string> lines;
  for (const auto& [values, cause] : std::span(left_out).first(std::min(left_out.size(), kMostShown)))
    lines.push_back(fmt::format("The sweep leaves out the point {}: {}.", values_text(values), cause));
  if (left_out.size() > kMostShown)
    lines.push_back(
        fmt::format("It leaves out {} more such points; summary.json lists all.", left_out.size() - kMostShown));
  return lines;
}

std::string value_text(const Json& value) {
  if (value.is_string()) return value;
  if (!value.is_array() || value.empty()) return toml_value(value);
  std::vector<std::string> items;
  for (const Json& item : value) items.push_back(value_text(item));
  return fmt::format("{}", fmt::join(items, ","));
}

std::string values_text(const Json& values) {
  std::vector<std::string> pairs;
  for (const auto& [key, value] : values.items()) pairs.push_back(key + '=' + value_text(value));
  return fmt::format("{}", fmt::join(pairs, ", "));
}

}  // namespace tidalbench::studies
