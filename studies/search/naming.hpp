// Which known cluster, dwarf or stream a detection is.
#pragma once

#include "detector/track.hpp"
#include "studies/settings/settings.hpp"

namespace tidalbench::studies {

/// The name of the one that agrees with the track in place and in motion, if any. A line that lies within a known
/// cluster or dwarf is a part of that, and becomes a clump; one that runs through it and on is its tail, and has its
/// name.
[[nodiscard]] std::optional<std::string> identify(detector::Track& track, const Settings& settings,
                                                  bool with_galstreams, const Notes& notes = ignore_notes);

}  // namespace tidalbench::studies
