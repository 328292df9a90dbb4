#include "galaxy/objects.hpp"

#include "base/text.hpp"
#include "catalog/io/plain_table.hpp"
#include "catalog/io/remembered.hpp"
#include "catalog/units.hpp"

namespace tidalbench::galaxy {
namespace {

constexpr double kSunAbsoluteV = 4.83;
constexpr double kMassToLight = 2;
constexpr double kRadPerArcmin = catalog::kRadPerDeg / 60;

/// What a typical globular cluster has, for a table that does not say.
constexpr double kUsualRadiusKpc = 0.004, kUsualAbsoluteV = -7.4, kUsualFeh = -1.5, kUsualLogAge = 10.08;

std::string normalized_name(std::string_view name) {
  std::string plain = lowercase(name);
  std::erase_if(plain, [](char c) { return c == ' ' || c == '_' || c == '-'; });
  if (plain.starts_with("palomar")) plain.erase(3, 4);
  return plain;
}

void check_object(const KnownObject& object, const std::string& place) {
  const auto check = [&](const char* what, double value, double low, double high) {
    if (!(value >= low && value <= high))
      throw InputError("{}: its {} is {:.4g}; it must be from {:g} to {:g}", place, what, value, low, high);
  };
  check("distance in kpc", object.place.distance_kpc, 0.01, 2000);
  check("half-light radius in arcmin", object.half_light_arcmin, 1e-4, 1800);
  check("ellipticity", object.ellipticity, 0, 0.99);
  check("M_V", object.absolute_v, -22, 10);
  check("dispersion in km/s", object.sigma_kms, 0, 500);
}

}  // namespace

double KnownObject::half_light_kpc() const { return half_light_arcmin * kRadPerArcmin * place.distance_kpc; }
double KnownObject::extent_deg() const {
  constexpr double kLargestClusterKpc = 0.03, kClusterRadii = 26, kDwarfRadii = 6;
  return half_light_arcmin / 60 * (half_light_kpc() < kLargestClusterKpc ? kClusterRadii : kDwarfRadii);
}
double KnownObject::mass_msun() const { return kMassToLight * std::pow(10.0, 0.4 * (kSunAbsoluteV - absolute_v)); }

const std::vector<KnownObject>& builtin_objects() {
  struct Row {
    const char *name, *other_names;
    std::array<double, 12> v;
  };
  static constexpr auto kRows = std::to_array<Row>({
#include "galaxy/builtin_objects.inc"
  });
  static const std::vector<KnownObject> kObjects = [] {
    std::vector<KnownObject> all;
    all.reserve(kRows.size());
    for (const auto& [name, others, v] : kRows)
      all.push_back({name, others, {{v[0], v[1], v[2], v[3]}, v[4], v[5]}, v[6], v[7], v[8], v[9], v[10], v[11]});
    return all;
  }();
  return kObjects;
}

std::vector<KnownObject> read_objects(const std::filesystem::path& path, const Notes& notes) {
  using catalog::Column;
  using catalog::value_or;
  std::vector<KnownObject> objects;
  for (const catalog::PlainTable& table : catalog::read_plain_tables(path, "", notes)) {
    const catalog::Patch& rows = table.rows;
    Column kpc = table.numbers("distance distance_kpc dist rsun r_sun", "kpc");
    if (kpc.empty()) kpc = table.numbers("distance_pc dist50", "kpc", 1e-3);
    if (rows.size() > 0 &&
        (kpc.empty() || rows.ra.empty() || rows.dec.empty() || rows.pmra.empty() || rows.pmdec.empty()))
      throw InputError("{}: a table of objects needs the columns ra, dec, distance, pmra and pmdec", table.place());
    Column radius_deg = table.numbers("rhalf rhalf_arcmin", "deg", 1.0 / 60);
    if (radius_deg.empty()) radius_deg = table.numbers("r50", "deg");
    const Column radius_kpc = table.numbers("rhalf_pc rh_m", "kpc", 1e-3), mass = table.numbers("mass masstot", "Msun"),
                 kms = table.numbers("radial_velocity vlos_systemic vlos rv", "km/s"),
                 sigma = table.numbers("vlos_sigma sigma", "km/s"), ellipticity = table.numbers("ellipticity"),
                 angle = table.numbers("position_angle", "deg"), absolute_v = table.numbers("m_v", "mag"),
                 feh = table.numbers("metallicity feh [fe/h]"), log_age = table.numbers("log_age logage50");
    const catalog::NamedColumn* names = table.find("name cluster key");
    const std::size_t before = objects.size();
    for (std::size_t row = 0; row < rows.size(); ++row) {
      if (std::isnan(rows.ra[row] + rows.dec[row] + rows.pmra[row] + rows.pmdec[row] + kpc[row])) continue;
      const double by_size = value_or(radius_kpc, row, kUsualRadiusKpc) / kpc[row] / catalog::kRadPerDeg;
      const double by_mass = kSunAbsoluteV - 2.5 * std::log10(value_or(mass, row, NAN) / kMassToLight);
      const std::string name = names == nullptr ? "" : excerpt(names->text_at(row));
      objects.push_back({name.empty() ? fmt::format("row {}", row + 1) : name,
                         "",
                         {rows.icrs(row), kpc[row], value_or(kms, row, NAN)},
                         60 * value_or(radius_deg, row, by_size),
                         value_or(ellipticity, row, 0),
                         value_or(angle, row, 0),
                         value_or(absolute_v, row, std::isnan(by_mass) ? kUsualAbsoluteV : by_mass),
                         value_or(feh, row, kUsualFeh),
                         value_or(sigma, row, 0),
                         std::pow(10.0, std::clamp(value_or(log_age, row, kUsualLogAge), 6.0, 10.2) - 9)});
      check_object(objects.back(), fmt::format("{}, row {}", table.place(), row + 1));
    }
    if (const std::size_t dropped = rows.size() - (objects.size() - before); dropped > 0)
      notes(fmt::format("{}: {} of {} objects lack a place, a distance or a proper motion, and are left out",
                        table.place(), dropped, rows.size()));
    if (radius_deg.empty() && radius_kpc.empty())
      notes(fmt::format("{}: has no rhalf; each object gets {:g} pc", table.place(), 1000 * kUsualRadiusKpc));
    if (absolute_v.empty() && mass.empty())
      notes(fmt::format("{}: has no M_V or mass; each object gets M_V = {}", table.place(), kUsualAbsoluteV));
  }
  if (objects.empty())
    throw InputError("{}: holds no object with a place, a distance and a proper motion", path.string());
  return objects;
}

const KnownObject& object_named(std::string_view name, std::span<const KnownObject> objects) {
  std::vector<std::string> names;
  for (const KnownObject& object : objects) {
    names.push_back(object.name);
    if (normalized_name(object.name) == normalized_name(name)) return object;
    for (const std::string_view other : split_words(object.other_names)) {
      if (normalized_name(other) == normalized_name(name)) return object;
    }
  }
  throw InputError("no known object is named '{}'; did you mean {}?", excerpt(name), nearest_word(name, names));
}

std::shared_ptr<const std::vector<KnownObject>> objects_at(const std::string& path, const Notes& notes) {
  return catalog::remembered("sky.objects", path, "", notes, [&](const Notes& file_notes) {
    std::vector<KnownObject> all;
    for (const std::string& file : catalog::tables_at(path))
      std::ranges::move(read_objects(file, file_notes), std::back_inserter(all));
    return all;
  });
}

}  // namespace tidalbench::galaxy
