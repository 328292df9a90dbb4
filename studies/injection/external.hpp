// The user's own detector in a study.
#pragma once

#include "detector/pass.hpp"
#include "studies/config/settings.hpp"

namespace tidalbench::studies {

/// Gets a patch without truth, whose ids are 1, 2, …, and its window: `axis`, `center`, `sigma`, `sr`, `sb` and `seed`.
/// Returns a score for each row, higher for a likelier member, and NaN for a star that it does not rank. An InputError
/// is recorded against the stream. It may be called on several threads at once.
using UserDetector =
    std::function<catalog::Column(const catalog::Patch& patch, const Json& window, const cwola::Progress& progress)>;

/// Runs `settings.command`, with its files in a temporary folder inside `scratch`.
[[nodiscard]] UserDetector command_detector(const ExternalSettings& settings, const std::filesystem::path& scratch);

/// The scores in a file of `source_id,score`, for the ids 1 … `stars`.
[[nodiscard]] catalog::Column read_scores(const std::filesystem::path& file, std::size_t stars);

/// Ranks and selects as the built-in detector does.
[[nodiscard]] detector::Pass external_pass(const detector::Prepared& stars, const detector::Window& window,
                                           const Settings& settings, const UserDetector& detector,
                                           const detector::Training& training);

}  // namespace tidalbench::studies
