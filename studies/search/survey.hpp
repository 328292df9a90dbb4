// A survey: many overlapping patches, in whose result each star counts once.
#pragma once

#include "studies/folders/slurm.hpp"
#include "studies/search/layout.hpp"
#include "studies/search/patch.hpp"

namespace tidalbench::studies {

/// Searches the patches of the shard that `folder` does not hold yet. Returns how many patches there are, and how many
/// of them other shards have still to search.
std::pair<std::size_t, std::size_t> search_patches(const SurveySources& sources, const Settings& base_settings,
                                                   const Folder& folder, const Listener& listener, Shard shard);
/// Submits the shards that have patches left, if any has.
[[nodiscard]] std::optional<Submission> submit_patches(const SurveySources& sources, const Settings& base_settings,
                                                       const Folder& folder, const Notes& notes = ignore_notes);
/// Merges the patches that are done. Throws InputError if no patch is done.
[[nodiscard]] SurveyResult load_survey(const Folder& folder);

}  // namespace tidalbench::studies
