// The Galaxy's known star clusters and dwarf satellites.
#pragma once

#include <filesystem>

#include "base/error.hpp"
#include "catalog/galactocentric.hpp"

namespace tidalbench::galaxy {

struct KnownObject {
  std::string name;
  /// Separated by blanks.
  std::string other_names;
  /// The radial velocity may be NaN.
  catalog::Heliocentric place;
  /// The major axis of the ellipse that holds half of its light; 1 − b/a; and its angle from north through east.
  double half_light_arcmin = 0, ellipticity = 0, position_angle_deg = 0;
  double absolute_v = 0, feh = 0;
  /// The one-dimensional velocity dispersion, or 0 where that is not known.
  double sigma_kms = 0;
  double age_gyr = 12;

  [[nodiscard]] double half_light_kpc() const;
  /// The radius beyond which hardly any of the object's stars lie. A cluster's profile reaches farther than a dwarf's.
  [[nodiscard]] double extent_deg() const;
  /// The stellar mass, for a mass-to-light ratio of 2.
  [[nodiscard]] double mass_msun() const;
};

/// The globular clusters and satellites of galpy's list, with the sizes of the Local Volume Database.
[[nodiscard]] const std::vector<KnownObject>& builtin_objects();

/// docs/formats.md lists the columns. A row without a distance or a proper motion is left out, and counted in a note.
[[nodiscard]] std::vector<KnownObject> read_objects(const std::filesystem::path& path, const Notes& notes);

/// "Pal 5", "pal_5" and "Palomar 5" are the same name. Throws InputError, suggesting the nearest name, if none matches.
[[nodiscard]] const KnownObject& object_named(std::string_view name, std::span<const KnownObject> objects);

/// The objects of a file, or of a folder's files. They are cached for as long as the files are unchanged.
[[nodiscard]] std::shared_ptr<const std::vector<KnownObject>> objects_at(const std::string& path, const Notes& notes);

}  // namespace tidalbench::galaxy
