#include "catalog/io/schema.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "catalog/units.hpp"

namespace tidalbench::catalog {
namespace {

/// An index of a file's column names, in which the known fields are looked up.
class ColumnNames {
 public:
  explicit ColumnNames(std::span<const FileColumn> columns) : columns_(columns) {
    for (std::size_t i = 0; i < columns.size(); ++i) {
      by_name_[canonical_name(columns[i].name)].push_back(i);
      by_suffix_[last_part_of(columns[i].name)].push_back(i);
    }
  }

  /// Every column that bears the most preferred name that the file has for a field.
  [[nodiscard]] std::vector<std::size_t> columns_for(Field field, const ReadOptions& options) const {
    if (kColumnTable[field].origin == ColumnSpec::Origin::kComputed) return {};
    if (const auto renamed = options.columns.find(std::string(field_name(field))); renamed != options.columns.end()) {
      const auto exact = std::ranges::find(columns_, renamed->second, &FileColumn::name);
      if (exact != columns_.end()) return {static_cast<std::size_t>(exact - columns_.begin())};
      return lookup(by_name_, canonical_name(renamed->second));
    }
    std::vector<std::string_view> spellings = split_words(kColumnTable[field].spellings);
    spellings.insert(spellings.begin(), field_name(field));
    for (const Indices* indices : {&by_name_, &by_suffix_}) {
      for (const std::string_view spelling : spellings) {
        std::vector<std::size_t> found = lookup(*indices, std::string(spelling));
        std::erase_if(found, [&](std::size_t i) { return means_another(field, columns_[i].name); });
        if (!found.empty()) return found;
      }
    }
    return {};
  }

 private:
  using Indices = std::map<std::string, std::vector<std::size_t>>;

  static std::vector<std::size_t> lookup(const Indices& indices, const std::string& name) {
    return indices.contains(name) ? indices.at(name) : std::vector<std::size_t>{};
  }

  /// Gaia's `g_rp` is the colour G − RP, and only beside a `G_BP` is it a magnitude. `B-R` is Johnson's colour, and
  /// `b-r` the paper's name for Gaia's. A lower-case g is Gaia's G only if no column has the same name with r, i or G
  /// instead.
  [[nodiscard]] bool means_another(Field field, std::string name) const {
    if (canonical_name(name) == "g_rp") return by_name_.contains("g_bp") == (field == field_named("g_rp"));
    if (canonical_name(name) == "b_r") return name[0] == 'B';
    const std::size_t band = name.starts_with("e_") ? 2 : 0;
    if ((field != kG && field != field_named("phot_g_mean_mag_error")) || name[band] != 'g') return false;
    return std::ranges::any_of(std::string_view("riG"), [&](char other) {
      name[band] = other;
      return std::ranges::count(columns_, name, &FileColumn::name) > 0;
    });
  }

  std::span<const FileColumn> columns_;
  Indices by_name_, by_suffix_;
};

/// A unit without its decoration: "Angle[deg]" is "deg", and "µas yr⁻¹" is "uasyr-1".
std::string bare_unit(std::string_view declared) {
  std::string unit =
      lowercase(declared.substr(declared.ends_with(']') ? std::min(declared.find('['), declared.size()) : 0));
  for (const auto& [fancy, plain] : {std::pair<std::string_view, const char*>{"⁻¹", "-1"},
                                     {"−", "-"},
                                     {"µ", "u"},
                                     {"μ", "u"},
                                     {"·", ""},
                                     {"\u00A0", ""},
                                     {"°", "deg"}}) {
    for (std::size_t at = 0; (at = unit.find(fancy)) != std::string::npos;) unit.replace(at, fancy.size(), plain);
  }
  std::erase_if(unit, [](char c) { return std::string_view(" .*^()[]{}$'\"").find(c) != std::string_view::npos; });
  return unit;
}

double physical_factor(std::string_view bare, std::string_view ours) {
  struct Unit {
    std::string_view ours, spellings;
    double factor;
  };
  constexpr std::array kUnits =
      std::to_array<Unit>({{"kpc", "pc parsec", 1e-3},
                           {"kpc", "mpc", 1e3},
                           {"km/s", "kms-1 km/sec", 1},
                           {"km/s", "m/s ms-1", 1e-3},
                           {"km/s", "kpc/myr kpcmyr-1 myr-1kpc", kMyrPerKpcKms},
                           {"km/s", "pc/myr pcmyr-1 myr-1pc kpc/gyr kpcgyr-1 gyr-1kpc", kMyrPerKpcKms / 1000},
                           {"Msun", "msun solmass m_sun", 1}});
  for (const Unit& unit : kUnits) {
    if (unit.ours == ours && std::ranges::count(split_words(unit.spellings), bare) > 0) return unit.factor;
  }
  return 0;
}

}  // namespace

std::string canonical_name(std::string_view name) {
  std::string canonical = lowercase(trim(name));
  std::ranges::replace(canonical, '-', '_');
  std::ranges::replace(canonical, ' ', '_');
  return canonical;
}

std::string last_part_of(std::string_view name) { return canonical_name(name.substr(name.rfind('.') + 1)); }

double unit_factor(std::string_view declared, std::string_view ours) {
  static constexpr double kDegree = 3.6e6;  // mas
  static const std::map<std::string, double, std::less<>> kMas = [] {
    std::map<std::string, double, std::less<>> all;
    for (const auto& [names, mas] : {std::pair{"uas muas microarcsec microarcsecond microarcseconds", 1e-3},
                                     {"mas milliarcsec milliarcsecond milliarcseconds", 1},
                                     {"arcsec arcsecond arcseconds", 1e3},
                                     {"arcmin", 6e4},
                                     {"deg degree degrees h:m:s d:m:s hms dms j2000 icrs", kDegree},
                                     {"h hr hour hours hourangle", 15 * kDegree},
                                     {"rad radian radians", kDegree / kRadPerDeg}}) {
      for (const std::string_view name : split_words(names)) all.emplace(name, mas);
    }
    return all;
  }();
  std::string unit = bare_unit(declared);
  if (unit.empty() || unit == "---" || ours.empty() || unit == ours) return 1;
  if (ours == "kpc" || ours == "km/s" || ours == "Msun") return physical_factor(unit, ours);
  if (ours == "mag")
    return unit == "magnitude" || unit == "magnitudes" || unit == "mags" ? 1 : (unit == "mmag" ? 1e-3 : 0);
  if (ours == "mas/yr") {
    constexpr std::array<std::string_view, 5> kPerYear{"/yr", "yr-1", "/year", "/a", "a-1"};
    const auto* per_year = std::ranges::find_if(kPerYear, [&](std::string_view end) { return unit.ends_with(end); });
    if (per_year == kPerYear.end()) return 0;
    unit.resize(unit.size() - per_year->size());
  }
  const auto angle = kMas.find(unit);
  if (angle == kMas.end()) return 0;
  return ours == "deg" ? angle->second / kDegree : (ours.starts_with("mas") ? angle->second : 0);
}

std::string foreign_frame(std::string_view frame, std::string_view equinox) {
  const std::string name = lowercase(frame);
  const bool j2000 = equinox.empty() || equinox.find("2000") != std::string_view::npos;
  if (name == "icrs" || ((name.empty() || name == "fk5" || name == "eq_fk5") && j2000)) return "";
  return excerpt(trim(fmt::format("{} {}", frame, equinox)));
}

bool is_known_unit(std::string_view text) {
  const std::string unit = bare_unit(text);
  return !unit.empty() && unit != "---" &&
         unit_factor(text, "deg") + unit_factor(text, "mas/yr") + unit_factor(text, "mag") + unit_factor(text, "kpc") +
                 unit_factor(text, "km/s") >
             0;
}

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

std::array<bool, kFieldCount> supplied_fields(std::span<const FileColumn> columns, const ReadOptions& options) {
  std::array<bool, kFieldCount> supplied{};
  const ColumnNames names(columns);
  for (std::size_t i = 0; i < kFieldCount; ++i) supplied[i] = !names.columns_for(Field{i}, options).empty();
  return supplied;
}

std::vector<Binding> bind_columns(const std::string& file, std::span<const FileColumn> columns,
                                  const ReadOptions& options) {
  std::vector<std::string> ours{"stream"};
  for (const ColumnSpec& spec : kColumnTable) {
    if (spec.origin != ColumnSpec::Origin::kComputed) ours.emplace_back(spec.name);
  }
  for (const auto& [name, file_name] : options.columns) {
    if (std::ranges::count(ours, name) > 0) continue;
    throw InputError("{}column {}={}: there is no column '{}'; did you mean '{}'?", options.option_prefix, name,
                     file_name, name, nearest_word(name, ours));
  }
  const ColumnNames names(columns);
  std::vector<Binding> bindings;
  for (std::size_t i = 0; const ColumnSpec& spec : kColumnTable) {
    const Field field{i++};
    const std::vector<std::size_t> found = names.columns_for(field, options);
    if (found.empty()) continue;
    if (found.size() > 1) {
      throw InputError("{0}: columns {1} and {2} both read as '{3}'; rename one, or choose with {4}column {3}=NAME",
                       file, found[0] + 1, found[1] + 1, spec.name, options.option_prefix);
    }
    const FileColumn& column = columns[found[0]];
    if (field == kRa && !column.frame.empty())
      throw InputError("{}, column '{}': is in the frame {}; transform the table to ICRS", file, column.name,
                       column.frame);
    const double factor = unit_factor(column.unit, spec.unit);
    if (factor == 0)
      throw InputError("{}, column '{}': '{}' is not a unit of {}", file, column.name, excerpt(column.unit), spec.name);
    bindings.push_back({found[0], field, factor, column.name});
  }
  return bindings;
}

}  // namespace tidalbench::catalog
