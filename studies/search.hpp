// The search of one patch that a user brings: at a given proper motion, or blind.
#pragma once

#include "catalog/io/star_file.hpp"
#include "detector/pass.hpp"
#include "studies/folders/tasks.hpp"

namespace tidalbench::studies {

struct Search {
  /// What --json prints.
  Json summary = Json::value_t::null;
  /// The selected stars with their `score`, best first; of a scan, those of each `detection` in turn.
  catalog::StarFile candidates;
  /// For the page: a picture of each selection.
  std::vector<Json> pictures;
  /// One pass for each selection. The passes refer to rows of the searched patch.
  std::vector<detector::Pass> passes;
};

/// If no window is given, `members_window` is used, and the summary says `from_truth`. Truth has no other part in the
/// search.
[[nodiscard]] Search detect_stream(const catalog::StarFile& stars, const std::optional<detector::Window>& window,
                                   const Settings& settings, const Listener& listener = {});

[[nodiscard]] Search scan_patch(const catalog::StarFile& stars, const Settings& settings,
                                const Notes& notes = ignore_notes);

/// The members' window, with the σ and the offset of the settings.
[[nodiscard]] detector::Window members_window(const catalog::Patch& patch, const catalog::Truth& truth,
                                              const Settings& settings);

}  // namespace tidalbench::studies
