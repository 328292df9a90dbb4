// The known objects and streams that settings name, and the part of a detector's settings that follows from others.
#pragma once

#include "galaxy/objects.hpp"
#include "galaxy/streams.hpp"
#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

struct KnownLists {
  std::vector<galaxy::KnownObject> objects;
  std::vector<galaxy::KnownStream> streams;
  /// How many of the objects, at the start of the list, come from the user's tables.
  std::size_t user_objects = 0;
};

/// The objects and streams of `known.table` and of a table in `sky.objects`, followed by the built-in lists.
[[nodiscard]] KnownLists known_lists(const Settings& settings, const Notes& notes);
/// The tracks of `known.galstreams`. If "auto" finds an unreadable installation, there is a note and no tracks.
[[nodiscard]] std::shared_ptr<const std::vector<galaxy::KnownStream>> galstreams_tracks(const Settings& settings,
                                                                                        const Notes& notes);
/// Throws InputError for a table or a folder that cannot be used, so that it shows before a search.
void check_known(const Settings& settings, const Notes& notes);
/// Python's folders of packages, to try before those of the environment. Call it before any search.
void look_for_galstreams_in(std::vector<std::filesystem::path> folders);

/// Sets `detect.masked` and `detect.likely_only`. Throws InputError for a name to mask that is not known.
void derive_selection(Settings& settings);
/// The settings with `likely_only` resolved as for a search of the user's stars, outside a study.
[[nodiscard]] Settings for_users_stars(Settings settings);

}  // namespace tidalbench::studies
