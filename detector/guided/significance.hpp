// Whether a stream is real, judged on stars that had no part in finding or fitting it.
#pragma once

#include "detector/guided/model.hpp"

namespace tidalbench::detector::guided {

/// The statistic is the log-likelihood of the stars near the track. Its distribution without a stream comes from the
/// patch itself: stars of like place along the track, colour, magnitude and error swap their proper motions. Returns
/// ln p by Chernoff's bound, which errs on the safe side.
[[nodiscard]] double held_out_log_p(const Model& model, const Stars& held_out);

}  // namespace tidalbench::detector::guided
