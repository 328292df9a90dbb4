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

/// Submits the shards that have a task which is `pending`, each as this program with `arguments`, the folder and its
/// --shard, and then a job that writes the report however they end. Scripts and logs are in the folder's slurm/.
/// The GPUs of the settings are booked only if the work `may_use_gpu`. Returns nothing if nothing is pending.
[[nodiscard]] std::optional<Submission> submit_to_slurm(const Folder& folder, const Settings& settings,
                                                        const std::vector<std::string>& arguments,
                                                        const std::vector<bool>& pending, bool may_use_gpu,
                                                        const Notes& notes);

}  // namespace tidalbench::studies
