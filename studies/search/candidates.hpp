// From the detections of a search to its table of candidates and its pictures.
#pragma once

#include "studies/results/results.hpp"

namespace tidalbench::studies {

/// Adds the selections of a search, and their stars, to its summary.
[[nodiscard]] SearchResult result_of(SearchSummary summary, std::span<detector::Detection> detections,
                                     const catalog::StarFile& stars, const detector::Prepared& prepared,
                                     const Settings& settings, const Notes& notes);
/// Gives each candidate the distance and the radial velocity that its orbit predicts, or NaN. These columns go into
/// `Patch::others`, which surveys store.
void add_expectations(SearchResult& result);

/// Samples the stars for a figure, with up to `most` in each layer.
[[nodiscard]] Picture picture_of(const detector::Prepared& stars, catalog::Rows selected, const catalog::Truth* truth,
                                 std::size_t most);

}  // namespace tidalbench::studies
