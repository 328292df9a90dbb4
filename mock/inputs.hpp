// The files that a mock's settings name. Each is read once, and kept for the next mock for as long as it is unchanged.
#pragma once

#include "catalog/sky_map.hpp"
#include "galaxy/objects.hpp"
#include "mock/stream_file.hpp"

namespace tidalbench::mock {

/// Both maps are null where the setting is a word, such as "model", and not a file.
[[nodiscard]] std::shared_ptr<const catalog::SkyMap> dust_map(const SkySettings& sky,
                                                              const Notes& notes = ignore_notes);
[[nodiscard]] std::shared_ptr<const catalog::SkyMap> transit_map(const MockSettings& settings,
                                                                 const Notes& notes = ignore_notes);

/// The objects that `sky.objects` chooses: the built-in list, the user's table, or none.
[[nodiscard]] std::shared_ptr<const std::vector<KnownObject>> sky_objects(const SkySettings& sky,
                                                                          const Notes& notes = ignore_notes);
/// What a star's label stands for. The objects count from 1, and the Sagittarius stream follows the built-in ones.
[[nodiscard]] std::string object_name(std::size_t label, const SkySettings& sky);
/// The object that `progenitor.name` names, looked up among the user's objects and then the built-in list.
[[nodiscard]] std::optional<KnownObject> named_progenitor(const MockSettings& settings);

/// Null without a `stream.file`.
[[nodiscard]] std::shared_ptr<const std::vector<FileStream>> file_streams(const MockSettings& settings,
                                                                          const Notes& notes = ignore_notes);

/// Reads all these files and checks the related settings, so that a fault shows before any work.
void check_inputs(const MockSettings& settings, const Notes& notes);

}  // namespace tidalbench::mock
