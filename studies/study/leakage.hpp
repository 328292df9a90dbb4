// Whether injection marks the members, so that a detector could find them by something other than the stream.
#pragma once

#include "studies/folders/tasks.hpp"

namespace tidalbench::studies {

struct LeakageResult {
  /// What --json prints. Of a folder of backgrounds, its figures are those of the first file that leaks, or else of the
  /// first of all, and `files` has each file's own.
  Json summary;
  std::string text;
  bool leaks = false;
};

[[nodiscard]] LeakageResult check_leakage(const Settings& settings, const Listener& listener);

}  // namespace tidalbench::studies
