// What `detect` and `scan` share: their input, and how they report selected stars and tracks.
#pragma once

#include "studies/commands/command.hpp"
#include "validate/recovery.hpp"

namespace tidalbench::studies {

/// Checks the output's path, reads FILE as a patch with the truth of --members, and runs `search` on it. An InputError
/// of the search gets the file's name.
[[nodiscard]] Output search_patch(const Arguments& arguments, const Settings& settings,
                                  const std::function<Output(catalog::StarFile&)>& search);

void add_recovery(Json& json, std::string& text, const validate::Recovery& recovery);
void add_track(Json& json, std::string& text, const detector::Track& track);

/// Writes the selected stars of each pass in turn, with their `score`, and with their pass's `detection` if asked.
void write_candidates(const std::string& path, catalog::StarFile& stars, std::span<const detector::Pass> passes,
                      bool numbered);

}  // namespace tidalbench::studies
