// Runs long work without the GIL, and lets Ctrl-C through.
#pragma once

#include <functional>

#include "studies/folders/tasks.hpp"

namespace tidalbench::python {

/// Runs `work` on a thread of its own, with `threads` threads (0 for all), and logs its notes. On Ctrl-C it throws at
/// once; the work stops at its next report of progress, so it must own all that it uses.
void run_interruptibly(int threads, std::function<void(const studies::Listener&)> work);

/// Waits for work that was interrupted. Python calls it before it shuts down.
void wait_for_interrupted_work();

/// Sends a note to Python's logger. The caller must hold the GIL.
void log_note(const std::string& note);

template <class Work>
auto interruptibly(int threads, const Work& work) {
  const auto result = std::make_shared<decltype(work(studies::Listener{}))>();
  run_interruptibly(threads, [result, work](const studies::Listener& listener) { *result = work(listener); });
  return std::move(*result);
}

}  // namespace tidalbench::python
