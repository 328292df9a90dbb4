// The patches of a survey as one result, in which each star counts once.
#pragma once

#include "studies/survey/patch_job.hpp"
#include "studies/survey/shape.hpp"

namespace tidalbench::studies {

struct SurveyResult {
  /// The content of summary.json.
  Json summary;
  /// Best first, with the columns `score` (its best), `patch` (where that was), `patches` (how many selected it) and
  /// `joined` (its place in the summary's `streams`); with labels also `member_distance` and `new_member`.
  catalog::StarFile candidates;
  /// Of each joined stream that has enough stars.
  std::map<std::size_t, Shape> shapes;
};

/// A patch that has not run is a gap in `jobs`.
[[nodiscard]] SurveyResult merge_patches(const std::vector<std::optional<PatchJob>>& jobs, const Settings& settings);

}  // namespace tidalbench::studies
