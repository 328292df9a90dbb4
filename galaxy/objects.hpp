// The Galaxy's known star clusters and dwarf satellites.
#pragma once

#include <filesystem>

#include "base/error.hpp"
#include "catalog/galactocentric.hpp"

namespace tidalbench::galaxy {

struct KnownObject {
  std::string name;
  /// Between blanks.
  std::string other_names;
  /// Its radial velocity may be NaN.
  catalog::Heliocentric place;
  /// The major axis of the ellipse that holds half of its light; 1 − b/a; and its angle from north through east.
  double half_light_arcmin = 0, ellipticity = 0, position_angle_deg = 0;
  double absolute_v = 0, feh = 0;
  /// Of its stars' velocities on each axis, or 0 where that is not known.
  double sigma_kms = 0;
  double age_gyr = 12;

  [[nodiscard]] double half_light_kpc() const;
  /// Beyond this hardly any of its stars lie. A cluster's profile reaches farther than a dwarf's.
  [[nodiscard]] double extent_deg() const;
  /// Of its stars, at two solar masses for each solar luminosity.
  [[nodiscard]] double mass_msun() const;
};

/// The globular clusters and satellites of galpy's list, with the sizes of the Local Volume Database.
[[nodiscard]] const std::vector<KnownObject>& builtin_objects();

/// docs/formats.md lists the columns. A row without a distance or a proper motion is left out, and counted in a note.
[[nodiscard]] std::vector<KnownObject> read_objects(const std::filesystem::path& path, const Notes& notes);

/// "Pal 5", "pal_5" and "Palomar 5" are one name. Throws InputError, with the nearest, if none has it.
[[nodiscard]] const KnownObject& object_named(std::string_view name, std::span<const KnownObject> objects);

/// Those of a file, or of a folder's files. They are kept for the next call, for as long as the files are unchanged.
[[nodiscard]] std::shared_ptr<const std::vector<KnownObject>> objects_at(const std::string& path, const Notes& notes);

}  // namespace tidalbench::galaxy
