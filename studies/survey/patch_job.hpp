// The search of one patch of a survey, as it is stored.
#pragma once

#include "studies/run/tasks.hpp"
#include "studies/survey/layout.hpp"

namespace tidalbench::studies {

/// The ranks that are stored for purity against N.
inline constexpr std::size_t kSurveyRanks = 2000;

struct PatchJob {
  /// Its entry in the survey's summary: centre, window, counts, and `error` if it could not be searched.
  Json summary;
  /// The labelled stars that pass the cuts. Here and below a star is its `catalog::identity_of`.
  std::vector<std::int64_t> members;
  /// Of each selection: its stars, with the columns `score` and `member_distance`; the top of its ranking; a picture.
  std::vector<catalog::StarFile> selections;
  std::vector<std::vector<std::int64_t>> rankings;
  std::vector<Json> pictures;
  std::string version, hardware;

  [[nodiscard]] static std::string name(std::size_t number) { return fmt::format("patch-{:05}", number); }
  [[nodiscard]] static std::optional<PatchJob> load(const Folder& folder, std::size_t number);
  void store(const Folder& folder, std::size_t number) const;
};

/// A patch that cannot be searched gets the cause. A file that cannot be read throws.
[[nodiscard]] PatchJob search_patch(const SurveyPatch& patch, const SurveySources& sources,
                                    const catalog::StarFile* members, const Settings& settings,
                                    const Listener& listener);

}  // namespace tidalbench::studies
