// Whether a stream is real, judged by swapping proper motions.
#pragma once

#include "detector/guided/model.hpp"

namespace tidalbench::detector::guided {

/// The statistic is the log-likelihood of the stars near the track. Its distribution without a stream comes from the
/// patch itself: stars of like place along the track, colour, magnitude and error swap their proper motions. Returns
/// ln p by Chernoff's bound, which errs on the safe side. It is a true p-value only for stars that had no part in the
/// fit.
[[nodiscard]] double swap_log_p(const Model& model, const Stars& stars);

}  // namespace tidalbench::detector::guided
