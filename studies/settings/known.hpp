// The known objects and streams that settings name, and the part of a detector's settings that follows from others.
#pragma once

#include "galaxy/objects.hpp"
#include "galaxy/streams.hpp"
#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

struct KnownLists {
  std::vector<galaxy::KnownObject> objects;
  std::vector<galaxy::KnownStream> streams;
  /// How many of the objects are the user's.
  std::size_t own_objects = 0;
};

/// Those of `known.table` and of a table in `sky.objects`, and then the built-in ones.
[[nodiscard]] KnownLists known_lists(const Settings& settings, const Notes& notes);
/// The tracks of `known.galstreams`. One that is installed but cannot be read gives a note, and none.
[[nodiscard]] std::shared_ptr<const std::vector<galaxy::KnownStream>> galstreams_tracks(const Settings& settings,
                                                                                        const Notes& notes);
/// Throws InputError for a table or a folder that cannot be used, so that it shows before a search.
void check_known(const Settings& settings, const Notes& notes);
/// Python's folders of packages, to try before those of the environment. Call it before any search.
void look_for_galstreams_in(std::vector<std::filesystem::path> folders);

/// Sets `detect.masked` and `detect.likely_only`. Throws InputError for a name to mask that is not known.
void derive_selection(Settings& settings);
/// With `likely_only` decided as for a search outside a study.
[[nodiscard]] Settings for_users_stars(Settings settings);

}  // namespace tidalbench::studies
