// Results as JSON: what --json prints, summary.json, and the files of jobs.
#pragma once

#include "studies/folders/slurm.hpp"
#include "studies/results/results.hpp"

namespace tidalbench::studies {

[[nodiscard]] Json json_of(const Picture& picture);
[[nodiscard]] Json json_of(const SearchSummary& search);
[[nodiscard]] Json json_of(const StreamShape& shape);
/// One shape as itself, and several as the list `streams`.
[[nodiscard]] Json json_of(const std::vector<StreamShape>& shapes);
[[nodiscard]] Json json_of(const std::optional<MockProperties>& properties);
[[nodiscard]] Json json_of(const JobResult& job);
[[nodiscard]] Json json_of(const StudyResult& study);
[[nodiscard]] Json json_of(const CostEstimate& estimate);
[[nodiscard]] Json json_of(const Submission& submission);
[[nodiscard]] Json json_of(const Comparison& comparison);
[[nodiscard]] Json json_of(const SurveyResult& survey);
/// The summary of a shard that ended before the others.
[[nodiscard]] Json unfinished_json(std::size_t jobs, std::size_t missing);

/// Fills `job` from its file, which may be absent or have only some of the modes.
void load_job(const Folder& folder, JobResult& job, bool with_pictures);
[[nodiscard]] std::optional<PatchResult> load_patch(const Folder& folder, std::size_t number);
void store_patch(const Folder& folder, const PatchResult& patch);

}  // namespace tidalbench::studies
