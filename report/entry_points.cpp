// The library's documented calls, which give what --json prints. They stand here because some of them write reports.
#include "report/report.hpp"
#include "studies/search/patch.hpp"
#include "studies/search/survey.hpp"
#include "studies/study/study.hpp"
#include "studies/survey/survey.hpp"

namespace tidalbench::studies {
namespace {

Search with_json(SearchResult found) {
  Search search{json_of(found.summary), std::move(found.candidates), {}, std::move(found.passes)};
  for (const Picture& picture : found.pictures) search.pictures.push_back(json_of(picture));
  return search;
}

Json ids_or_null(const std::optional<Submission>& submitted) { return submitted ? json_of(*submitted) : Json(); }

}  // namespace

Search detect_stream(const catalog::StarFile& stars, const std::optional<detector::Window>& window,
                     const Settings& settings, const Listener& listener) {
  return with_json(search_window(stars, window, settings, listener));
}

Search scan_patch(const catalog::StarFile& stars, const Settings& settings, const Notes& notes) {
  return with_json(search_blind(stars, settings, {.notes = notes}));
}

Json run_study(const Settings& settings, const std::filesystem::path& folder, const Listener& listener, Shard shard) {
  const StudyResult study = run_jobs(settings, Folder(folder), listener, shard);
  if (study.missing > 0 && study.failure.empty()) return unfinished_json(study.jobs, study.missing);
  Json summary = report::write_study(study, Folder(folder));
  if (!study.failure.empty()) throw InputError("{}: {}", folder.string(), study.failure);
  return summary;
}

Json report_study(const std::filesystem::path& folder, const PageChoice& choice) {
  return report::write_study(load_study(Folder(folder)), Folder(folder), choice);
}

Json submit_study(const Settings& settings, const std::filesystem::path& folder) {
  return ids_or_null(submit_jobs(settings, Folder(folder)));
}

Json rehearse_study(const Settings& settings, const std::filesystem::path& folder, Shard shard) {
  return json_of(estimate_cost(settings, Folder(folder), shard));
}

Json compare_studies(const std::filesystem::path& baseline, const std::filesystem::path& candidate,
                     const CompareOptions& options) {
  return json_of(compare_folders(baseline, candidate, options));
}

Json run_survey(const SurveySources& sources, const Settings& settings, const std::filesystem::path& folder,
                const Listener& listener, Shard shard) {
  const auto [patches, missing] = search_patches(sources, settings, Folder(folder), listener, shard);
  return missing > 0 ? unfinished_json(patches, missing) : report_survey(folder);
}

Json report_survey(const std::filesystem::path& folder) {
  return report::write_survey(load_survey(Folder(folder)), Folder(folder));
}

Json submit_survey(const SurveySources& sources, const Settings& settings, const std::filesystem::path& folder) {
  return ids_or_null(submit_patches(sources, settings, Folder(folder)));
}

}  // namespace tidalbench::studies
