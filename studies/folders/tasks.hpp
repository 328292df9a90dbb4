// Shares the tasks of a folder among threads, processes and machines.
#pragma once

#include "base/error.hpp"
#include "studies/folders/folder.hpp"

namespace tidalbench::studies {

/// Every `count`-th task, from the one at `index`.
struct Shard {
  std::size_t index = 0;
  std::size_t count = 1;

  /// From "I/N". Shards may be counted from 0 or from 1, so 0/N and N/N are the same one.
  [[nodiscard]] static Shard parse(const std::string& text);
  [[nodiscard]] bool has(std::size_t place) const { return place % count == index; }
};

/// How a long run reports back. `progress` may throw to stop it.
struct Listener {
  cwola::Progress progress = [](double /*done*/) {};
  Notes notes = ignore_notes;
};

/// Calls work(task, progress) for each task, while holding its claim. A task that another process holds is left until
/// last and then waited for, so `work` must first check what is stored. `at_once` tasks run in parallel, on a thread
/// each. If `at_once` is the number of threads, the last few tasks run in turn, each on all threads.
void run_tasks(const Folder& folder, const std::vector<std::size_t>& tasks, int at_once,
               const cwola::Progress& progress, const std::function<void(std::size_t, const cwola::Progress&)>& work);

}  // namespace tidalbench::studies
