#include "galaxy/isochrone.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "base/error.hpp"
#include "base/input.hpp"
#include "base/text.hpp"
#include "catalog/io/cells.hpp"

namespace tidalbench::galaxy {
namespace {

using Words = std::vector<std::string_view>;

const Words kMassNames{"initial_mass", "Mini", "M/Mo(ini)"};

/// What comments have said of the rows below them, as BaSTI's do.
struct Stated {
  std::optional<double> feh, age_myr;
};

/// The number after `name` and an equals sign, as in "Av = 0.5mag".
std::optional<double> value_in(std::string_view comment, std::string_view name) {
  for (std::size_t at = comment.find('='); at != comment.npos; at = comment.find('=', at + 1)) {
    const std::string_view before = trim(comment.substr(0, at)), after = trim(comment.substr(at + 1));
    if (before.ends_with(fmt::format(" {}", name)) || before.ends_with(fmt::format("#{}", name)))
      return parse_number(after.substr(0, after.find_first_not_of("+-.0123456789")));
  }
  return std::nullopt;
}

/// The columns of a MIST, PARSEC or BaSTI table, as their web forms deliver it.
struct IsochroneLayout {
  std::size_t width, mass, g, bp, rp;
  std::optional<std::size_t> age, feh, phase;
  /// The code of the thermally pulsing AGB. It and all later phases are too brief, or too faint, to matter.
  double last_phase;
};

std::optional<std::size_t> first_named(const Words& header, const Words& names) {
  const auto found = std::ranges::find_first_of(names, header);
  if (found == names.end()) return std::nullopt;
  return static_cast<std::size_t>(std::ranges::find(header, *found) - header.begin());
}

IsochroneLayout read_layout(const Words& header, const std::vector<std::string>& bands, const std::string& place) {
  const auto column = [&](const Words& names) {
    if (const auto found = first_named(header, names)) return *found;
    throw InputError("{}: there is no column '{}' (isochrone.bands names the G, BP and RP columns)", place, names[0]);
  };
  const auto band = [&](std::size_t i, const Words& usual) { return column(bands.empty() ? usual : Words{bands[i]}); };
  return {
      .width = header.size(),
      .mass = column(kMassNames),
      .g = band(0, {"Gaia_G_EDR3", "Gmag", "G_fSBmag", "Gaia_G_DR2Rev", "Gaia_G_MAW", "G"}),
      .bp = band(1, {"Gaia_BP_EDR3", "G_BPmag", "G_BP_fSBmag", "G_BPftmag", "Gaia_BP_DR2Rev", "Gaia_BP_MAWf", "G_BP"}),
      .rp = band(2, {"Gaia_RP_EDR3", "G_RPmag", "G_RP_fSBmag", "Gaia_RP_DR2Rev", "Gaia_RP_MAW", "G_RP"}),
      .age = first_named(header, {"log10_isochrone_age_yr", "isochrone_age_yr", "logAge", "Age"}),
      .feh = first_named(header, {"[Fe/H]_init", "MH"}),
      .phase = first_named(header, {"phase", "label"}),
      .last_phase = first_named(header, {"phase"}) ? 5.0 : 8.0};
}

void add_row(const Words& cells, const IsochroneLayout& layout, const Stated& stated, const LineReader& lines,
             std::vector<Isochrone>& isochrones) {
  if (cells.size() != layout.width) {
    throw InputError("{}: has {} values where the header has {}", lines.place(), cells.size(), layout.width);
  }
  const auto number = [&](std::size_t column) {
    const auto value = parse_number(cells[column], cells[column].find(',') == std::string_view::npos ? '.' : ',');
    if (value && std::isfinite(*value)) return *value;
    throw InputError("{}, column {}: '{}' is not a number", lines.place(), column + 1, excerpt(cells[column]));
  };
  if (!(layout.age || stated.age_myr) || !(layout.feh || stated.feh))
    throw InputError("{}: its age or its metallicity is in no column, and in no comment above it", lines.place());
  // A column's name does not say whether ages are logarithms; their size does.
  const double age = layout.age ? number(*layout.age) : 1e6 * *stated.age_myr;
  const double age_gyr = (age < 100 ? std::pow(10.0, age) : age) / 1e9;
  const double feh = layout.feh ? number(*layout.feh) : *stated.feh;
  if (isochrones.empty() || std::abs(isochrones.back().feh - feh) > 1e-4 ||
      std::abs(isochrones.back().age_gyr / age_gyr - 1) > 1e-6) {
    isochrones.push_back({feh, age_gyr, {}});
  }
  const Isochrone::Knot knot{number(layout.mass), {number(layout.g), number(layout.bp), number(layout.rp)}};
  if (knot.mass_msun <= 0 || std::abs(knot.absolute.g) > 100) {
    throw InputError("{}: a mass of {} with G = {} is not a star", lines.place(), knot.mass_msun, knot.absolute.g);
  }
  auto& knots = isochrones.back().knots;
  if (layout.phase && number(*layout.phase) >= layout.last_phase) return;
  if (knots.empty() || knot.mass_msun > knots.back().mass_msun) knots.push_back(knot);
}

/// The distance in [Fe/H] and age, in units of the tolerance of `choose_isochrone`.
double mismatch(const Isochrone& isochrone, const IsochroneChoice& choice) {
  return std::hypot((isochrone.feh - choice.feh) / 0.05, std::log(isochrone.age_gyr / choice.age_gyr) / 0.07);
}

std::vector<Isochrone> nearest_first(const IsochroneChoice& choice) {
  if (choice.file.empty() && !choice.bands.empty()) throw InputError("isochrone.bands needs an isochrone.file");
  std::vector<Isochrone> isochrones =
      choice.file.empty() ? builtin_isochrones() : read_isochrones(choice.file, choice.bands);
  std::ranges::stable_sort(isochrones, {}, [&](const Isochrone& isochrone) { return mismatch(isochrone, choice); });
  return isochrones;
}

}  // namespace

const std::vector<Isochrone>& builtin_isochrones() {
  static const std::vector<Isochrone> kIsochrones{
#include "galaxy/builtin_isochrones.inc"
  };
  return kIsochrones;
}

Isochrone nearest_isochrone(const IsochroneChoice& choice) { return nearest_first(choice).front(); }

Isochrone choose_isochrone(const IsochroneChoice& choice) {
  const std::vector<Isochrone> isochrones = nearest_first(choice);
  if (mismatch(isochrones.front(), choice) <= 1) return isochrones.front();
  std::vector<std::string> nearest;
  for (const Isochrone& isochrone : isochrones) {
    if (nearest.size() < 8) nearest.push_back(fmt::format("({:.3g}, {:.3g})", isochrone.feh, isochrone.age_gyr));
  }
  throw InputError("{}: no isochrone has isochrone.feh = {} and isochrone.age_gyr = {}; the nearest are {}",
                   choice.file.empty() ? "built-in isochrones" : choice.file, choice.feh, choice.age_gyr,
                   fmt::join(nearest, ", "));
}

std::vector<Isochrone> read_isochrones(const std::filesystem::path& path, const std::vector<std::string>& bands) {
  if (!bands.empty() && bands.size() != 3) throw InputError("isochrone.bands must name three columns: G, BP and RP");
  LineReader lines(path);
  std::optional<IsochroneLayout> layout;
  Stated stated;
  char delimiter = ' ';
  std::vector<Isochrone> isochrones;
  while (auto line = lines.next()) {
    line = trim(*line);
    const bool comment = line->starts_with('#');
    if (comment) {
      if (const auto av = value_in(*line, "Av"); av > 0)
        throw InputError("{}: is reddened by Av = {}; take one with Av = 0, since the mock adds its own dust",
                         lines.place(), *av);
      if (const auto age = value_in(*line, "Age (Myr)")) stated = {value_in(*line, "[M/H]"), age};
      line->remove_prefix(1);
    }
    Words words;
    if (first_named(split_words(*line, " \t,;\""), kMassNames)) {
      delimiter = line->find(';') != line->npos ? ';' : line->find(',') != line->npos ? ',' : ' ';
      catalog::split_cells(*line, delimiter, words);
      if (first_named(words, kMassNames)) layout = read_layout(words, bands, lines.place());
    } else if (layout && !line->empty() && !comment) {
      catalog::split_cells(*line, delimiter, words);
      add_row(words, *layout, stated, lines, isochrones);
    }
  }
  if (!layout)
    throw InputError("{}: is not a MIST, PARSEC or BaSTI table: no line names '{}'", lines.name(),
                     fmt::join(kMassNames, "' or '"));
  std::erase_if(isochrones, [](const Isochrone& isochrone) { return isochrone.knots.size() < 2; });
  if (isochrones.empty()) throw InputError("{}: has no isochrone of two or more rows", lines.name());
  return isochrones;
}

}  // namespace tidalbench::galaxy
