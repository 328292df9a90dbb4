// The user's own streams: simulated particles, or lists of real members.
#pragma once

#include "base/error.hpp"
#include "mock/settings.hpp"

namespace tidalbench::mock {

struct FileStream {
  std::string name;
  std::vector<catalog::Heliocentric> places;
  /// For real stars, the measured values of each, with NaN for a parallax or an error that is not given.
  std::vector<Observation> measured;
};

/// Every stream of `stream.file`: one for each file, table and label. docs/formats.md lists the columns.
[[nodiscard]] std::vector<FileStream> read_streams(const StreamSettings& settings, const catalog::Sun& sun,
                                                   const Notes& notes);

}  // namespace tidalbench::mock
