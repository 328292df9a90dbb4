// A whole study: every job, then its tables and its report.
#pragma once

#include "studies/folders/tasks.hpp"

namespace tidalbench::studies {

/// Which streams a report draws.
struct PageChoice {
  /// The point of the sweep. By default it is the point with the highest median purity in the first mode.
  std::optional<std::size_t> point;
  std::size_t first_stream = 0;
};

/// Runs the jobs of the shard that `folder` does not hold yet, and returns what `report_study` does. While other
/// shards are not done, it writes no tables, and returns only the counts `jobs` and `missing`. Throws
/// InputError, and leaves nothing, if no mode can run on any stream.
[[nodiscard]] Json run_study(const Settings& settings, const std::filesystem::path& folder,
                             const Listener& listener = {}, Shard shard = {});

/// Writes results.csv, curves.csv, summary.json, report.html and figures/ from the jobs that are done, and returns the
/// summary.
Json report_study(const std::filesystem::path& folder, const PageChoice& choice = {});

/// Submits the shards that have jobs left, and returns their ids; null if nothing is left.
[[nodiscard]] Json submit_study(const Settings& settings, const std::filesystem::path& folder);

/// Counts the jobs and guesses their time, and writes nothing.
[[nodiscard]] Json rehearse_study(const Settings& settings, const std::filesystem::path& folder, Shard shard = {});

}  // namespace tidalbench::studies
