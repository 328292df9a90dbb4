// What one mode has found in a mock, against the truth.
#pragma once

#include "studies/runner.hpp"
#include "studies/study/mocks.hpp"

namespace tidalbench::studies {

/// A `blind` search also finds the patch's clusters and dwarfs, which are set aside if it names them correctly. Of the
/// other detections, the first that recovers the stream is measured, or else the first. Rethrows the mode's failure.
void measure_run(ModeResult& result, const ModeRunner::Run& run, const detector::Prepared& stars,
                 const mock::Mock& mock, const Settings& settings, bool blind);

}  // namespace tidalbench::studies
