// What one mode has found in a mock, against the truth.
#pragma once

#include "studies/runner.hpp"
#include "studies/study/mocks.hpp"

namespace tidalbench::studies {

/// A `blind` search also finds the patch's clusters and dwarfs. Those that it names rightly are set aside. Of its other
/// detections, the first that recovers the stream is measured, and else the first of all. Throws what the mode threw.
void measure_run(ModeResult& result, const ModeRunner::Run& run, const detector::Prepared& stars,
                 const mock::Mock& mock, const Settings& settings, bool blind);

}  // namespace tidalbench::studies
