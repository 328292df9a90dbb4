#include "studies/survey/merge.hpp"

#include <set>
#include <unordered_set>

#include "catalog/statistics.hpp"
#include "detector/segments.hpp"
#include "studies/report/table.hpp"
#include "validate/new_members.hpp"

namespace tidalbench::studies {
namespace {

using Jobs = std::vector<std::optional<PatchJob>>;
using Identities = std::unordered_set<std::int64_t>;

/// The counts of a selection; with `members`, its purity and completeness too.
Json counts_json(const Identities& selected, const Identities* members) {
  Json json{{"selected", selected.size()}};
  if (members == nullptr) return json;
  const auto found =
      static_cast<std::size_t>(std::ranges::count_if(selected, [&](auto id) { return members->contains(id); }));
  json.update({{"found", found}, {"members_after_cuts", members->size()}});
  put_estimate(json, "purity", validate::proportion(found, selected.size()));
  put_estimate(json, "completeness", validate::proportion(found, members->size()));
  return json;
}

Json patch_json(const PatchJob& job, std::size_t number) {
  Json json{{"patch", number}};
  json.update(job.summary);
  Identities selected;
  for (const catalog::StarFile& stars : job.selections)
    selected.insert(stars.patch.source_id.begin(), stars.patch.source_id.end());
  const Identities members(job.members.begin(), job.members.end());
  json.update(counts_json(selected, json.at("members").is_null() ? nullptr : &members));
  return json;
}

/// What the top N of every patch would give together, before any k-means.
Json curve_json(const Jobs& jobs, const Identities& members) {
  Json curve = Json::array();
  Identities selected;
  for (const std::size_t top : {10, 25, 50, 100, 150, 250, 400, 600, 1000, 2000}) {
    for (const auto& job : jobs) {
      if (!job) continue;
      for (const auto& ranking : job->rankings)
        selected.insert(ranking.begin(), ranking.begin() + static_cast<std::ptrdiff_t>(std::min(top, ranking.size())));
    }
    curve.push_back({{"top", top}});
    curve.back().update(counts_json(selected, &members));
  }
  return curve;
}

/// Every selection of every patch, one after another.
struct Segments {
  std::vector<catalog::Patch> stars;
  std::vector<std::size_t> patch;
  catalog::StarFile all;
  /// For each row of `all`.
  std::vector<std::size_t> segment;
  catalog::Column scores, distances;

  explicit Segments(const Jobs& jobs) {
    for (std::size_t number = 0; number < jobs.size(); ++number) {
      if (!jobs[number]) continue;
      for (const catalog::StarFile& selection : jobs[number]->selections) {
        segment.insert(segment.end(), selection.patch.size(), stars.size());
        stars.push_back(selection.patch);
        patch.push_back(number);
        catalog::append(all, selection);
        std::ranges::copy(selection.extra[0].second, std::back_inserter(scores));
        std::ranges::copy(selection.extra[1].second, std::back_inserter(distances));
      }
    }
  }
};

catalog::StarFile distinct_stars(const Segments& segments, const std::vector<std::vector<std::size_t>>& streams) {
  catalog::Column stream_of(segments.stars.size(), NAN);
  for (std::size_t i = 0; i < streams.size(); ++i) {
    for (const std::size_t segment : streams[i]) stream_of[segment] = static_cast<double>(i);
  }
  catalog::Rows order = catalog::all_rows(segments.scores.size());
  std::ranges::stable_sort(order, std::greater(), [&](catalog::Row row) { return segments.scores[row]; });
  std::unordered_map<std::int64_t, std::size_t> places;
  catalog::Rows rows;
  catalog::Column best_patch, patches, joined, distances;
  for (const catalog::Row row : order) {
    const auto [known, is_new] = places.try_emplace(segments.all.patch.source_id[row], rows.size());
    if (is_new) {
      rows.push_back(row);
      best_patch.push_back(static_cast<double>(segments.patch[segments.segment[row]]));
      patches.push_back(0);
      joined.push_back(NAN);
      distances.push_back(NAN);
    }
    const std::size_t at = known->second;
    ++patches[at];
    joined[at] = std::fmin(joined[at], stream_of[segments.segment[row]]);
    distances[at] = std::fmin(distances[at], segments.distances[row]);
  }
  catalog::StarFile stars = segments.all;
  catalog::keep(stars, rows);
  stars.extra = {
      {"score", catalog::take(segments.scores, rows)}, {"patch", best_patch}, {"patches", patches}, {"joined", joined}};
  if (stars.truth)
    stars.extra.insert(stars.extra.end(),
                       {{"member_distance", distances}, {"new_member", validate::new_members(distances)}});
  return stars;
}

void add_streams(SurveyResult& result, const Segments& segments, const std::vector<std::vector<std::size_t>>& streams,
                 const Identities* members) {
  Json& list = result.summary["streams"] = Json::array();
  for (std::size_t i = 0; i < streams.size(); ++i) {
    std::set<std::size_t> patches;
    for (const std::size_t segment : streams[i]) patches.insert(segments.patch[segment]);
    catalog::Rows rows = catalog::all_rows(result.candidates.patch.size());
    std::erase_if(rows,
                  [&](catalog::Row row) { return result.candidates.extra[3].second[row] != static_cast<double>(i); });
    const catalog::Patch stars = catalog::take(result.candidates.patch, rows);
    list.push_back({{"patches", patches}});
    list.back().update(counts_json({stars.source_id.begin(), stars.source_id.end()}, members));
    if (stars.size() >= validate::kFewestForShape)
      list.back()["morphology"] = (result.shapes[i] = shape_of(stars)).summary;
  }
}

}  // namespace

SurveyResult merge_patches(const Jobs& jobs, const Settings& settings) {
  Json patches = Json::array();
  Identities members;
  catalog::Column spans;
  std::set<std::string> versions, hardware;
  bool labelled = false;
  bool from_truth = false;
  for (std::size_t number = 0; number < jobs.size(); ++number) {
    if (!jobs[number]) continue;
    const PatchJob& job = *jobs[number];
    patches.push_back(patch_json(job, number));
    members.insert(job.members.begin(), job.members.end());
    versions.insert(job.version);
    hardware.insert(job.hardware);
    labelled = labelled || !job.summary.at("members").is_null();
    if (const Json& window = job.summary.at("window"); !window.is_null()) {
      spans.push_back(2 * settings.detect.wide.sr * window.at("sigma").get<double>());
      from_truth = from_truth || window.at("from_truth") == true;
    }
  }
  const Segments segments(jobs);
  const auto streams = detector::join_segments(segments.stars);
  SurveyResult result{
      {{"format_version", kStudyFormatVersion},
       {"kind", "survey"},
       {"name", settings.name},
       {"seed", settings.seed},
       {"mode", spans.empty() ? Json("blind") : settings.values()["detect.mode"]},
       {"windows_from_truth", from_truth},
       {"versions", versions},
       {"hardware", hardware},
       {"missing", jobs.size() - patches.size()},
       {"failed", std::ranges::count_if(patches, [](const Json& patch) { return patch.contains("error"); })}},
      distinct_stars(segments, streams)};
  Json& summary = result.summary;
  const std::vector<std::int64_t>& ids = result.candidates.patch.source_id;
  summary.update(counts_json({ids.begin(), ids.end()}, labelled ? &members : nullptr));
  if (result.candidates.truth) summary["new_members"] = std::ranges::count(result.candidates.extra.back().second, 1);
  if (!spans.empty())
    summary["signal_region_span"] = {{"mean", catalog::mean(spans)},
                                     {"std", spans.size() > 1 ? catalog::standard_deviation(spans) : 0}};
  summary["patches"] = patches;
  if (labelled) summary["curve"] = curve_json(jobs, members);
  add_streams(result, segments, streams, labelled ? &members : nullptr);
  return result;
}

}  // namespace tidalbench::studies
