// Which known cluster, dwarf or stream a detection is.
#pragma once

#include "detector/track.hpp"
#include "studies/settings/known.hpp"

namespace tidalbench::studies {

/// The name of the known object or stream that matches the track in position and proper motion, if any. A line within a
/// known cluster or dwarf is part of that object, and `track` becomes a clump. A line that runs through the object and
/// beyond is its tail, and takes its name. The `more_streams` are tried after the known streams.
[[nodiscard]] std::optional<std::string> identify(detector::Track& track, const KnownLists& known,
                                                  std::span<const galaxy::KnownStream> more_streams = {});

}  // namespace tidalbench::studies
