#include "catalog/io/schema.hpp"

#include <fmt/ranges.h>

#include <algorithm>

#include "catalog/error.hpp"
#include "catalog/text.hpp"
#include "catalog/units.hpp"

namespace tidalbench::catalog {
namespace {

enum class Dimension { kAngle, kParallax, kMotion, kMagnitude, kNone };

struct FieldSpec {
  /// Ours first, then the others in order of preference.
  std::string_view names;
  Dimension dimension;
};

constexpr std::array<FieldSpec, kFieldCount> kFields{{
    {"ra ra_icrs raicrs radeg ra_deg α _raj2000 raj2000", Dimension::kAngle},
    {"dec de_icrs deicrs dedeg dec_deg de δ _dej2000 dej2000", Dimension::kAngle},
    {"pmra pm_ra_cosdec pm_ra μ_α", Dimension::kMotion},
    {"pmdec pmde pm_dec μ_δ", Dimension::kMotion},
    {"phot_g_mean_mag gmag g_mag g", Dimension::kMagnitude},
    {"bp_rp b_r", Dimension::kMagnitude},
    {"parallax plx", Dimension::kParallax},
    {"parallax_error e_plx plxe", Dimension::kParallax},
    {"pmra_error e_pmra pmrae", Dimension::kMotion},
    {"pmdec_error e_pmde pmdece", Dimension::kMotion},
    {"pmra_pmdec_corr pmrapmdecor pmcorr", Dimension::kNone},
    {"phot_g_mean_mag_error e_gmag", Dimension::kMagnitude},
    {"bp_rp_error e_bp_rp", Dimension::kMagnitude},
    {"phot_bp_mean_mag bpmag", Dimension::kMagnitude},
    {"phot_rp_mean_mag rpmag", Dimension::kMagnitude},
    {"phot_g_mean_flux_over_error rfg", Dimension::kNone},
    {"phot_bp_mean_flux_over_error rfbp", Dimension::kNone},
    {"phot_rp_mean_flux_over_error rfrp", Dimension::kNone},
    {"member stream", Dimension::kNone},
    {"source_id source gaiadr3 gaiaedr3 gaiadr2", Dimension::kNone},
}};

/// "BP-RP", "bp_rp" and "Bp Rp" are one name.
std::string canonical_name(std::string_view name) {
  std::string canonical = lowercase(trim(name));
  std::ranges::replace(canonical, '-', '_');
  std::ranges::replace(canonical, ' ', '_');
  return canonical;
}

std::vector<std::string> canonical_names(std::span<const FileColumn> columns) {
  std::vector<std::string> names;
  for (const FileColumn& column : columns) names.push_back(canonical_name(column.name));
  return names;
}

/// Every column that bears the most preferred name that the file has for a field.
std::vector<std::size_t> columns_for(Field field, std::span<const FileColumn> columns,
                                     const std::vector<std::string>& canonical,
                                     const std::map<std::string, std::string>& renames) {
  const auto rename = renames.find(std::string(field_name(field)));
  const bool renamed = rename != renames.end();
  std::vector<std::size_t> found;
  for (const std::string_view name :
       renamed ? std::vector<std::string_view>{rename->second} : split_words(kFields[field].names)) {
    const std::string wanted = canonical_name(name);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (renamed && columns[i].name == name) return {i};
      if (canonical[i] == wanted) found.push_back(i);
    }
    if (!found.empty()) break;
  }
  return found;
}

/// The factor from a declared unit to ours, or 0 if it is not a unit of that dimension.
double unit_factor(std::string_view declared, Dimension dimension) {
  static const std::map<std::string, double, std::less<>> kMas{{"mas", 1},           {"uas", 1e-3},
                                                               {"µas", 1e-3},        {"μas", 1e-3},
                                                               {"arcsec", 1e3},      {"arcmin", 6e4},
                                                               {"deg", 3.6e6},       {"degree", 3.6e6},
                                                               {"degrees", 3.6e6},   {"rad", 3.6e6 / kRadPerDeg},
                                                               {"hourangle", 5.4e7}, {"radian", 3.6e6 / kRadPerDeg},
                                                               {"milliarcsec", 1}};
  std::string unit = lowercase(declared);
  std::erase_if(unit, [](char c) { return std::string_view(" .*^()[]'\"").find(c) != std::string_view::npos; });
  if (unit.empty() || unit == "---" || dimension == Dimension::kNone) return 1;
  if (dimension == Dimension::kMagnitude) return unit == "mag" || unit == "magnitude" ? 1 : (unit == "mmag" ? 1e-3 : 0);
  if (dimension == Dimension::kMotion) {
    constexpr std::array<std::string_view, 5> kPerYear{"/yr", "yr-1", "/year", "/a", "a-1"};
    const auto* per_year = std::ranges::find_if(kPerYear, [&](std::string_view end) { return unit.ends_with(end); });
    if (per_year == kPerYear.end()) return 0;
    unit.resize(unit.size() - per_year->size());
  }
  const auto angle = kMas.find(unit);
  if (angle == kMas.end()) return 0;
  return dimension == Dimension::kAngle ? angle->second / 3.6e6 : angle->second;
}

}  // namespace

std::string_view field_name(Field field) { return kFields[field].names.substr(0, kFields[field].names.find(' ')); }

std::vector<std::string_view> published_names(std::size_t width, const std::string& file) {
  if (width == 4) return {"ra", "dec", "pmra", "pmdec"};
  if (width != 10 && width != 11) {
    throw InputError("{}: has {} columns without names; a member list has 4, a patch 10 and a mock patch 11", file,
                     width);
  }
  std::vector<std::string_view> names{"pmdec", "pmra",   "dec",    "ra",        "bp_rp", "phot_g_mean_mag",
                                      "phi",   "lambda", "mu_phi", "mu_lambda", "member"};
  names.resize(width);
  return names;
}

bool is_angle_unit(std::string_view text) {
  return text.find_first_of("adhrm") != std::string_view::npos && unit_factor(text, Dimension::kAngle) != 0;
}

std::array<bool, kFieldCount> supplied_fields(std::span<const FileColumn> columns,
                                              const std::map<std::string, std::string>& renames) {
  std::array<bool, kFieldCount> supplied{};
  const std::vector<std::string> canonical = canonical_names(columns);
  for (std::size_t i = 0; i < kFieldCount; ++i)
    supplied[i] = !columns_for(Field{i}, columns, canonical, renames).empty();
  return supplied;
}

std::vector<Binding> bind_columns(const std::string& file, std::span<const FileColumn> columns,
                                  const std::map<std::string, std::string>& renames) {
  std::vector<std::string> ours;
  for (std::size_t i = 0; i < kFieldCount; ++i) ours.emplace_back(field_name(Field{i}));
  for (const auto& [name, theirs] : renames) {
    if (std::ranges::find(ours, name) != ours.end()) continue;
    throw InputError("--column {}={}: there is no column '{}'; did you mean '{}'?", name, theirs, name,
                     nearest_word(name, ours));
  }
  const std::vector<std::string> canonical = canonical_names(columns);
  std::vector<Binding> bindings;
  for (std::size_t i = 0; i < kFieldCount; ++i) {
    const std::vector<std::size_t> found = columns_for(Field{i}, columns, canonical, renames);
    if (found.empty()) continue;
    if (found.size() > 1) {
      throw InputError("{}: columns {} and {} both read as '{}'; rename one, or choose with --column {}=NAME", file,
                       found[0] + 1, found[1] + 1, ours[i], ours[i]);
    }
    const FileColumn& column = columns[found[0]];
    if (std::ranges::count(canonical, canonical[found[0]] + ".mask") > 0) {
      throw InputError("{}, column '{}': keeps its mask in another column; save the table with its gaps filled by NaN",
                       file, column.name);
    }
    const double factor = unit_factor(column.unit, kFields[i].dimension);
    if (factor == 0) {
      throw InputError("{}, column '{}': '{}' is not a unit of {}", file, column.name, excerpt(column.unit), ours[i]);
    }
    bindings.push_back({found[0], Field{i}, factor, column.name});
  }
  return bindings;
}

}  // namespace tidalbench::catalog
