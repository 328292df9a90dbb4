// Runs the shards of a folder as a Slurm job array.
#pragma once

#include "studies/folders/folder.hpp"

namespace tidalbench::studies {

struct Submission {
  std::string array_job, report_job;
  std::vector<std::size_t> tasks;
  /// Why there is no report job, if there is none.
  std::string report_refusal;
};

/// Submits each shard that has a `pending` task, as this program with `arguments`, the folder and its --shard. A
/// further job writes the report, however the shards end. Scripts and logs go to the folder's slurm/. GPUs are booked
/// only if the work `may_use_gpu`. Returns nothing if no task is pending.
[[nodiscard]] std::optional<Submission> submit_to_slurm(const Folder& folder, const Settings& settings,
                                                        const std::vector<std::string>& arguments,
                                                        const std::vector<bool>& pending, bool may_use_gpu,
                                                        const Notes& notes);

}  // namespace tidalbench::studies
