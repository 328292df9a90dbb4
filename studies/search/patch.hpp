// The search of one patch that a user brings, and the shape of what it finds.
#pragma once

#include "studies/folders/tasks.hpp"
#include "studies/results/results.hpp"

namespace tidalbench::studies {

/// In `detect.mode`. Without a window, it is made from the members, moved as the settings say, and the summary says
/// `from_truth`. Truth has no other part in the search.
[[nodiscard]] SearchResult search_window(const catalog::StarFile& stars, const std::optional<detector::Window>& window,
                                         const Settings& all, const Listener& listener = {});

/// In `detect.mode` if that is blind, and else in the mode blind.
[[nodiscard]] SearchResult search_blind(const catalog::StarFile& stars, const Settings& all,
                                        const Listener& listener = {});
[[nodiscard]] Mode blind_mode_of(const Settings& settings);
/// The names of the modes and detectors that can search a user's stars, in a window or blind.
[[nodiscard]] std::vector<std::string> search_modes(bool window, const Settings& settings = {});
/// Throws InputError unless `detect.mode` is one of those, and can use the features.
void check_search_mode(const Settings& settings, bool window);

/// The members' window, with the σ and the offset of the settings.
[[nodiscard]] detector::Window members_window(const catalog::Patch& patch, const catalog::Truth& truth,
                                              const Settings& settings);

/// With up to `most` stars in each layer.
[[nodiscard]] Picture picture_of(const detector::Prepared& stars, catalog::Rows selected, const catalog::Truth* truth,
                                 std::size_t most);

/// All of the stars, if none is marked either way. A note names `way_to_keep` if some are left out.
[[nodiscard]] catalog::Patch marked_members(const catalog::StarFile& stars, std::string_view way_to_keep,
                                            const Notes& notes);
/// `frame` is "gd1", "fit", or "auto": GD-1's if most of the stars lie along it. In GD-1's frame, and without `slices`,
/// they are those of its spur and its blob.
[[nodiscard]] StreamShape measure_shape(const catalog::Patch& stars, const std::string& frame = "auto",
                                        std::vector<std::pair<double, double>> slices = {});

}  // namespace tidalbench::studies
