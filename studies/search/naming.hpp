// Which known cluster, dwarf or stream a detection is.
#pragma once

#include "detector/track.hpp"
#include "studies/settings/known.hpp"

namespace tidalbench::studies {

/// The name of the one that agrees with the track in place and in motion, if any. A line that lies within a known
/// cluster or dwarf is a part of that, and becomes a clump; one that runs through it and on is its tail, and has its
/// name. The `more_streams` are tried after the known ones.
[[nodiscard]] std::optional<std::string> identify(detector::Track& track, const KnownLists& known,
                                                  std::span<const galaxy::KnownStream> more_streams = {});

}  // namespace tidalbench::studies
