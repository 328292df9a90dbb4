// A survey: many overlapping patches, in whose result each star counts once.
#pragma once

#include "studies/folders/slurm.hpp"
#include "studies/search/layout.hpp"
#include "studies/search/patch.hpp"

namespace tidalbench::studies {

/// Where inputs.json has the centres of `--centers sky`.
inline constexpr const char* kTilesKey = "tiles";

/// Searches the patches of the shard that `folder` does not hold yet. Returns how many patches there are, and how many
/// of them other shards have still to search.
std::pair<std::size_t, std::size_t> search_patches(const SurveySources& sources, const Settings& all,
                                                   const Folder& folder, const Listener& listener = {},
                                                   Shard shard = {});
/// Submits the shards that have patches left, if any has.
[[nodiscard]] std::optional<Submission> submit_patches(const SurveySources& sources, const Settings& all,
                                                       const Folder& folder, const Notes& notes = ignore_notes);
/// From the patches that are done. Throws InputError if none is.
[[nodiscard]] SurveyResult load_survey(const Folder& folder);

}  // namespace tidalbench::studies
