// Whether injection marks the members, so that a detector could find them by something other than the stream.
#pragma once

#include "studies/folders/tasks.hpp"

namespace tidalbench::studies {

struct LeakageResult {
  /// What --json prints. For a folder of backgrounds, the figures are from the first file that leaks, or else from the
  /// first file, and `files` has the figures of each file.
  Json summary;
  std::string text;
  bool leaks = false;
};

[[nodiscard]] LeakageResult check_leakage(const Settings& settings, const Listener& listener);

}  // namespace tidalbench::studies
