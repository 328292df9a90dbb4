// Which of the selected stars without a label are most like the labelled ones (Pettee et al. 2023).
#pragma once

#include "catalog/truth.hpp"
#include "detector/features.hpp"

namespace tidalbench::validate {

/// For each selected star, the distance to the nearest labelled one in the features of the search, standardised over
/// the selected and the labelled stars together. It is 0 for a labelled star, and NaN where the patch has none.
[[nodiscard]] catalog::Column member_distances(const detector::Prepared& stars, const catalog::Rows& selected,
                                               const catalog::Truth& truth);

/// 1 for the nearest tenth of the stars whose distance is above 0, and 0 for all others.
[[nodiscard]] catalog::Column new_members(const catalog::Column& distances);

}  // namespace tidalbench::validate
