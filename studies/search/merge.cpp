// The patches of a survey as one result.
#include <numeric>
#include <unordered_set>

#include "catalog/statistics.hpp"
#include "detector/segments.hpp"
#include "studies/results/json.hpp"
#include "studies/search/shape.hpp"
#include "studies/search/survey.hpp"
#include "validate/new_members.hpp"

namespace tidalbench::studies {
namespace {

using Identities = std::unordered_set<std::int64_t>;

Counts counts_of(const Identities& selected, const Identities* members) {
  if (members == nullptr) return {selected.size()};
  return {selected.size(), std::ranges::count_if(selected, [&](auto id) { return members->contains(id); }),
          members->size()};
}

Identities identities_in(const catalog::Patch& stars) { return {stars.source_id.begin(), stars.source_id.end()}; }

void add_curve(SurveyResult& survey, const Identities& members) {
  Identities selected;
  for (const std::size_t top : {10, 25, 50, 100, 150, 250, 400, 600, 1000, 2000}) {
    for (const PatchResult& patch : survey.patches) {
      for (const auto& ranking : patch.rankings)
        selected.insert(ranking.begin(), ranking.begin() + static_cast<std::ptrdiff_t>(std::min(top, ranking.size())));
    }
    survey.curve.emplace_back(top, counts_of(selected, &members));
  }
}

/// Every selection of every patch, one after another.
struct Segments {
  std::vector<catalog::Patch> stars;
  std::vector<std::size_t> patch;
  std::vector<Selection> selections;
  /// Whether each segment is a detection below its search's limit on the p-value.
  std::vector<bool> claimed;
  catalog::StarFile all;
  /// For each row of `all`: the index of its segment, its score and its distance to the nearest member.
  std::vector<std::size_t> segment;
  catalog::Column scores, distances;

  explicit Segments(const std::vector<PatchResult>& jobs) {
    for (const PatchResult& job : jobs) {
      for (std::size_t i = 0; const catalog::StarFile& selection : job.selections) {
        const bool summarized = job.search && i < job.search->selections.size();
        const Selection& summary = selections.emplace_back(summarized ? job.search->selections[i++] : Selection{});
        claimed.push_back(summary.track && std::pow(10.0, summary.log10_p) < job.search->max_p);
        segment.insert(segment.end(), selection.patch.size(), stars.size());
        stars.push_back(selection.patch);
        patch.push_back(job.number);
        catalog::append(all, selection);
        std::ranges::copy(extra_column(selection, "score"), std::back_inserter(scores));
        std::ranges::copy(extra_column(selection, "member_distance"), std::back_inserter(distances));
      }
    }
  }
};

/// The segments of each stream, the longest list first. Segments are joined if their tracks are of one stream, or
/// have one name. A search that claims nothing gives its selection a track if the stars line up.
std::vector<std::vector<std::size_t>> streams_among(const Segments& segments) {
  const std::size_t count = segments.stars.size();
  std::vector<std::size_t> first(count);  // segment of the stream that each belongs to
  std::iota(first.begin(), first.end(), 0);
  std::vector<std::optional<detector::Track>> tracks;
  for (std::size_t segment = 0; segment < count; ++segment) {
    const Selection& own = segments.selections[segment];
    const bool claimed = segments.claimed[segment];
    const auto& track = tracks.emplace_back(claimed ? own.track : detector::track_through(segments.stars[segment]));
    for (std::size_t other = 0; track && other < segment; ++other) {
      const bool one_name =
          claimed && segments.claimed[other] && own.known && own.known == segments.selections[other].known;
      const std::size_t a = first[other], b = first[segment];
      if (a != b && (one_name || (tracks[other] && same_stream(*tracks[other], *track))))
        std::ranges::replace(first, std::size_t{std::max(a, b)}, std::size_t{std::min(a, b)});
    }
  }
  std::vector<std::vector<std::size_t>> streams(count);
  for (std::size_t segment = 0; segment < count; ++segment) {
    if (tracks[segment]) streams[first[segment]].push_back(segment);
  }
  std::erase(streams, std::vector<std::size_t>{});
  std::ranges::stable_sort(streams, std::greater(), &std::vector<std::size_t>::size);
  return streams;
}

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

/// Counts each star once, and joins the selections into streams.
void join_patches(SurveyResult& survey, const Identities* members) {
  const Segments segments(survey.patches);
  const auto streams = streams_among(segments);
  const catalog::StarFile& candidates = survey.candidates = distinct_stars(segments, streams);
  survey.counts = counts_of(identities_in(candidates.patch), members);
  if (candidates.truth) survey.new_members = std::ranges::count(extra_column(candidates, "new_member"), 1);
  const catalog::Column& stream_of = extra_column(candidates, "joined");
  for (std::size_t i = 0; i < streams.size(); ++i) {
    catalog::Rows rows = catalog::all_rows(candidates.patch.size());
    std::erase_if(rows, [&](catalog::Row row) { return stream_of[row] != static_cast<double>(i); });
    const catalog::Patch stars = catalog::take(candidates.patch, rows);
    SurveyResult::Stream& stream = survey.streams.emplace_back();
    std::vector<Footprint> footprints;
    for (const std::size_t segment : streams[i]) {
      const PatchResult& patch = *std::ranges::find(survey.patches, segments.patch[segment], &PatchResult::number);
      if (stream.patches.insert(patch.number).second && patch.footprint) footprints.push_back(*patch.footprint);
      const Selection& selection = segments.selections[segment];
      if (selection.known) stream.known.insert(*selection.known);
      stream.looked_up |= patch.mode_version.has_value();
      const double log10_p = std::min(selection.log10_p + std::log10(survey.patches.size() + survey.missing), 0.0);
      if (selection.track && (!stream.track || log10_p < stream.log10_p))
        std::tie(stream.track, stream.log10_p) = std::tie(selection.track, log10_p);
    }
    stream.counts = counts_of(identities_in(stars), members);
    if (stars.size() >= validate::kFewestForShape && !(stream.track && stream.track->reach_deg > 0))
      stream.shape = measure_shape(
          stars, "auto", {}, footprints.size() == stream.patches.size() ? field_within(footprints) : catalog::Patch{});
  }
}

}  // namespace

SurveyResult load_survey(const Folder& folder) {
  SurveyResult survey{folder.settings()};
  for (std::size_t number = 0, count = folder.inputs().at("patches"); number < count; ++number) {
    std::optional<PatchResult> patch = load_patch(folder, number);
    patch ? survey.patches.push_back(std::move(*patch)) : static_cast<void>(++survey.missing);
  }
  if (survey.patches.empty()) throw InputError("{}: no patch of the survey is done yet", folder.path().string());
  Identities members;
  catalog::Column spans;
  bool labelled = false;
  for (PatchResult& patch : survey.patches) {
    Identities selected;
    for (const catalog::StarFile& stars : patch.selections) selected.merge(identities_in(stars.patch));
    const Identities patch_members(patch.members.begin(), patch.members.end());
    patch.counts = counts_of(selected, patch.labelled ? &patch_members : nullptr);
    members.insert(patch_members.begin(), patch_members.end());
    survey.provenance.versions.insert(patch.version);
    survey.provenance.hardware.insert(patch.hardware);
    labelled = labelled || patch.labelled;
    if (!patch.window) continue;
    patch.window->widths = survey.settings.detect.wide;
    spans.push_back(2 * patch.window->widths.sr * patch.window->window.sigma);
    survey.windows_from_truth = survey.windows_from_truth || patch.window->from_truth;
  }
  survey.mode = spans.empty() ? blind_mode_of(survey.settings) : survey.settings.detect.mode;
  if (!spans.empty()) survey.span = {catalog::mean(spans), spans.size() > 1 ? catalog::standard_deviation(spans) : 0};
  if (std::ranges::all_of(survey.patches, [](const PatchResult& patch) { return patch.member_list.has_value(); })) {
    validate::ListMatches& matches = survey.member_list.emplace();
    for (const PatchResult& patch : survey.patches) matches.merge(*patch.member_list);
  }
  if (labelled) add_curve(survey, members);
  join_patches(survey, labelled ? &members : nullptr);
  return survey;
}

}  // namespace tidalbench::studies
