// A whole survey: every patch, then its tables and its report.
#pragma once

#include "studies/folders/tasks.hpp"
#include "studies/search/layout.hpp"

namespace tidalbench::studies {

/// Searches the patches of the shard that `folder` does not hold yet, and returns what `report_survey` does. While
/// other shards are not done, it returns only the counts `jobs` and `missing`.
[[nodiscard]] Json run_survey(const SurveySources& sources, const Settings& settings,
                              const std::filesystem::path& folder, const Listener& listener = {}, Shard shard = {});

/// Writes candidates.csv, patches.csv, summary.json, report.html and figures/ from the patches that are done, and
/// returns the summary.
Json report_survey(const std::filesystem::path& folder);

/// Submits the shards that have patches left, and returns their ids; null if nothing is left.
[[nodiscard]] Json submit_survey(const SurveySources& sources, const Settings& settings,
                                 const std::filesystem::path& folder);

}  // namespace tidalbench::studies
