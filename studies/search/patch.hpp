// The search of one patch that a user brings.
#pragma once

#include "studies/folders/tasks.hpp"
#include "studies/results/results.hpp"
#include "studies/search.hpp"

namespace tidalbench::studies {

/// In `detect.mode`. Without a window, it is made from the members, moved as the settings say, and the summary says
/// `from_truth`. Truth has no other part in the search.
[[nodiscard]] SearchResult search_window(const catalog::StarFile& stars, const std::optional<detector::Window>& window,
                                         const Settings& all, const Listener& listener = {});

/// In `detect.mode` if that is blind, and else in the mode blind.
[[nodiscard]] SearchResult search_blind(const catalog::StarFile& stars, const Settings& all,
                                        const Listener& listener = {});
[[nodiscard]] std::string blind_mode_of(const Settings& settings);
/// The names of the modes and detectors that can search a user's stars, in a window or blind.
[[nodiscard]] std::vector<std::string> search_modes(bool window, const Settings& settings = {});
/// Throws InputError unless `detect.mode` is one of those, and can use the features.
void check_search_mode(const Settings& settings, bool window);

}  // namespace tidalbench::studies
