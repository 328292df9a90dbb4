// The search of one patch that a user brings.
#pragma once

#include "studies/folders/tasks.hpp"
#include "studies/results/results.hpp"
#include "studies/search.hpp"

namespace tidalbench::studies {

/// Searches with `detect.mode`. If no window is given, `members_window` is used, and the summary says `from_truth`.
/// Truth has no other part in the search.
[[nodiscard]] SearchResult search_window(const catalog::StarFile& stars,
                                         const std::optional<detector::Window>& user_window,
                                         const Settings& base_settings, const Listener& listener = {});

/// Searches with `blind_mode_of` the settings: `detect.mode` if that mode is blind, and otherwise the mode "blind".
/// It follows the `leads`, which are streams of neighbouring patches.
[[nodiscard]] SearchResult search_blind(const catalog::StarFile& stars, const Settings& base_settings,
                                        const Listener& listener = {}, std::span<const detector::Lead> leads = {});
[[nodiscard]] std::string blind_mode_of(const Settings& settings);
/// The names of the modes and detectors that can search a user's stars, in a window or blind.
[[nodiscard]] std::vector<std::string> search_modes(bool window, const Settings& settings = {});
/// Throws InputError unless `detect.mode` is among the `search_modes`, and can use the chosen features.
void check_search_mode(const Settings& settings, bool window);

}  // namespace tidalbench::studies
