// An injection study: its jobs, running them, and their results.
#pragma once

#include "studies/folders/slurm.hpp"
#include "studies/folders/tasks.hpp"
#include "studies/injection/compare.hpp"
#include "studies/study/mocks.hpp"

namespace tidalbench::studies {

/// The modes that a job runs. A patch without a stream gets the study's blind modes, or else the mode blind.
[[nodiscard]] std::vector<std::string> wanted_modes(bool empty, const Settings& settings);
/// The modes of the streams and of the empty patches, each listed once.
[[nodiscard]] std::vector<std::string> all_modes(const Settings& settings);
/// The job's modes that have no result yet. A failed mode is tried again, since the machine may have been at fault.
[[nodiscard]] std::vector<std::string> missing_modes(const JobResult& job, const Settings& settings);

struct JobPlan {
  /// Throws InputError for more than `most_jobs`.
  explicit JobPlan(const Settings& study, std::size_t most_jobs = 20'000'000);
  /// The plan for running a study in `folder`, with no fewer streams than the folder holds. Throws InputError for
  /// settings beyond a limit.
  [[nodiscard]] static JobPlan to_run(const Settings& study, const Folder& folder, const Notes& notes);

  /// Jobs that share one mock, which is made once for them.
  struct Task {
    /// Independent of the number of streams, so that processes with different numbers of streams can share a folder.
    std::size_t number;
    std::vector<JobResult> jobs;
  };

  Settings settings;
  Sweep sweep;
  /// In order of their numbers. Their jobs hold nothing until `load`.
  std::vector<Task> tasks;

  /// Reads the shard's stored jobs, without their pictures.
  void load(const Folder& folder, Shard shard = {});
  [[nodiscard]] std::size_t jobs() const;
  [[nodiscard]] const Settings& settings_of(const JobResult& job) const { return sweep.points[job.point].settings; }
  /// Whether a job of the task has a mode that has not run, or has failed.
  [[nodiscard]] bool pending(const Task& task) const;
  /// A checksum of each file that the results depend on.
  [[nodiscard]] Json inputs() const;
};

/// Groups the jobs of a loaded plan by point of the sweep, and summarises them.
[[nodiscard]] StudyResult summarize(JobPlan plan);
/// Loads and summarises a study under the folder's stored settings. Throws InputError if no stream is done.
[[nodiscard]] StudyResult load_study(const Folder& folder);

/// Runs the jobs of the shard that `folder` does not hold yet.
/// It stops early for a mode that fails on every stream, and the result then has a `failure`. If no mode can run at
/// all, and none is the user's, it throws InputError and leaves nothing.
[[nodiscard]] StudyResult run_jobs(const Settings& settings, const Folder& folder, const Listener& listener = {},
                                   Shard shard = {});
/// Submits the shards that have jobs left, if any has.
[[nodiscard]] std::optional<Submission> submit_jobs(const Settings& settings, const Folder& folder,
                                                    const Notes& notes = ignore_notes);
/// Counts the jobs and guesses their time to a factor of two or three. It writes nothing.
[[nodiscard]] CostEstimate estimate_cost(const Settings& settings, const Folder& folder, Shard shard = {},
                                         const Notes& notes = ignore_notes);

/// The gate for a change of detector: two studies of the same streams, pair by pair. They may be one folder. Throws
/// InputError if their mocks differ, or if a mode of either has failed on every stream.
[[nodiscard]] Comparison compare_folders(const std::filesystem::path& baseline, const std::filesystem::path& candidate,
                                         const CompareOptions& options = {});

}  // namespace tidalbench::studies
