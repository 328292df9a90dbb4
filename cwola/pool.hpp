// Shares a few long jobs among the threads, so that five folds keep two cores busy to the end.
#pragma once

#include "cwola/trainer.hpp"

namespace tidalbench::cwola {

/// Calls `slice(job)` for each job until it returns 1; less is the share of that job that is done. The jobs take
/// turns, a few more than there are threads at a time, and none is on two threads at once. Rethrows the first
/// exception.
void run_in_slices(std::size_t jobs, const std::function<double(std::size_t)>& slice, const Progress& progress);

}  // namespace tidalbench::cwola
