// Runs the modes of a job on its mock, and measures them.
#pragma once

#include "mock/mock.hpp"
#include "studies/injection/external.hpp"
#include "studies/injection/job.hpp"

namespace tidalbench::studies {

/// What describes a mock: its progenitor, its centre and its counts.
[[nodiscard]] Json describe(const mock::Mock& mock);

/// A patch without a stream has a field of its own, and every other one has streaks.
[[nodiscard]] mock::Mock mock_for(const Job& job, const Settings& settings, const catalog::Patch* background);

/// Adds the missing modes to `job`. A mode that cannot run gets the cause.
void run_modes(Job& job, const Settings& settings, const mock::Mock& mock, const cwola::Trainer& trainer,
               const UserDetector& external, const cwola::Progress& progress);

}  // namespace tidalbench::studies
