// A whole mock patch: a stream injected into a field.
#pragma once

#include <map>

#include "catalog/truth.hpp"
#include "mock/progenitor.hpp"

namespace tidalbench::mock {

struct Mock {
  /// In random order and numbered from 1, so that neither a row nor its id tells a member.
  catalog::Patch patch;
  catalog::Truth truth;
  Progenitor progenitor;
  /// With a background: the source_id that each star has there, and -1 for one that was injected.
  std::vector<std::int64_t> background_id;
  /// With known objects: the label of each star's object, or 0; and the name of each label that has stars.
  std::vector<std::uint32_t> known_object;
  std::map<std::uint32_t, std::string> object_names;
};

/// With a `background`, its stars are the field: members follow its footprint, depth and errors, and have only the
/// columns that it has. It must have a centre, and finite positions and proper motions.
[[nodiscard]] Mock make_mock(const MockSettings& settings, catalog::Seed seed,
                             const catalog::Patch* background = nullptr);

/// As `make_mock`, for a stream that was made elsewhere: the true places and motions of its particles. They get masses,
/// magnitudes and errors as sprayed stars do. Without a centre, the patch lies on the particle nearest to their mean.
[[nodiscard]] Mock inject_particles(const MockSettings& settings, catalog::Seed seed,
                                    const std::vector<catalog::Heliocentric>& particles,
                                    const catalog::Patch* background = nullptr);

/// As `make_mock`, but the "members" are `count` field stars that take the members' path into the patch. A classifier
/// that can find them has found a leak. From a background they are real stars, which keep their measured values.
/// Known objects are left out, since the impostors would have none of their stars.
[[nodiscard]] Mock make_impostor_mock(const MockSettings& settings, catalog::Seed seed, std::size_t count,
                                      const catalog::Patch* background = nullptr);

/// The "members" are `count` stars of the model's field, which are of every kind, injected into the background. Where
/// many lie and no real star does, the background has a cut that members escape.
[[nodiscard]] Mock make_probe_mock(MockSettings settings, catalog::Seed seed, std::size_t count,
                                   const catalog::Patch& background);

}  // namespace tidalbench::mock
