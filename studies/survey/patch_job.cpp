#include "studies/survey/patch_job.hpp"

#include "studies/inputs.hpp"
#include "studies/search.hpp"
#include "validate/members.hpp"

namespace tidalbench::studies {
namespace {

Json stars_json(const catalog::StarFile& stars) {
  Json json{{"source_id", stars.patch.source_id}, {"columns", Json::object()}, {"extra", Json::object()}};
  for (const catalog::ColumnSpec& spec : catalog::kColumns) {
    if (!(stars.patch.*spec.values).empty()) json["columns"][std::string(spec.name)] = stars.patch.*spec.values;
  }
  for (const auto& [name, values] : stars.extra) json["extra"][name] = values;
  if (stars.truth) json["member"] = stars.truth->member;
  return json;
}

catalog::StarFile stars_from(const Json& json) {
  catalog::StarFile stars{{.source_id = json.at("source_id")}};
  // JSON has null for NaN. `at` throws for a column that is too short.
  const auto column = [&](const Json& values) {
    catalog::Column numbers;
    for (std::size_t i = 0; i < stars.patch.size(); ++i)
      numbers.push_back(values.at(i).is_null() ? NAN : values[i].get<double>());
    return numbers;
  };
  for (std::size_t i = 0; const catalog::ColumnSpec& spec : catalog::kColumns) {
    const std::string name(spec.name);
    if (stars.patch.size() > 0 && (i++ < 4 || json.at("columns").contains(name)))
      stars.patch.*spec.values = column(json.at("columns").at(name));
  }
  for (const char* name : {"score", "member_distance"})
    stars.extra.emplace_back(name, column(json.at("extra").at(name)));
  if (json.contains("member")) {
    const catalog::Column marks = column(json["member"]);
    stars.truth = catalog::Truth{{marks.begin(), marks.end()}};
  }
  return stars;
}

/// From the labelled stars of the patch; where it has fewer than two, from the members that the list has in its cone.
detector::Window survey_window(const catalog::StarFile& stars, const catalog::StarFile* list, const SurveyPatch& patch,
                               const Settings& settings) {
  if (stars.truth->count() >= 2 || list == nullptr || list->patch.pmra.empty() || list->patch.pmdec.empty() ||
      list->patch.dec.empty() || list->patch.ra.empty())
    return members_window(stars.patch, *stars.truth, settings);
  catalog::Patch listed = list->patch;
  catalog::set_center(listed, patch.center);
  catalog::Truth inside = list->truth.value_or(catalog::Truth{std::vector<std::uint8_t>(listed.size(), 1)});
  for (std::size_t i = 0; i < listed.size(); ++i) {
    if (!(catalog::separation_deg(patch.center, {listed.ra[i], listed.dec[i]}) <= settings.mock.patch.radius_deg))
      inside.member[i] = 0;
  }
  return members_window(listed, inside, settings);
}

Json window_json(const catalog::StarFile& stars, const detector::Window& window, bool from_truth,
                 const Settings& settings) {
  const detector::Widths& widths = settings.detect.wide;
  Json json{{"center", window.center},
            {"sigma", window.sigma},
            {"axis", detector::name_of(window.axis)},
            {"signal_region", {window.center - widths.sr * window.sigma, window.center + widths.sr * window.sigma}},
            {"from_truth", from_truth}};
  if (!stars.truth) return json;
  std::map<detector::Region, std::size_t> counts;
  for (std::size_t i = 0; i < stars.patch.size(); ++i)
    counts[detector::region_of(detector::motion_along(stars.patch, window.axis)[i], window, widths)] +=
        stars.truth->member[i];
  json.update(
      {{"members_in_sr", counts[detector::Region::kSignal]}, {"members_in_sb", counts[detector::Region::kSideband]}});
  return json;
}

std::vector<std::int64_t> identities(const catalog::StarFile& stars, std::span<const catalog::Row> rows) {
  std::vector<std::int64_t> found;
  for (const catalog::Row row : rows) found.push_back(catalog::identity_of(stars, row));
  return found;
}

void keep_search(PatchJob& job, const catalog::StarFile& stars, const Search& search) {
  catalog::Row first = 0;
  for (const detector::Pass& pass : search.passes) {
    catalog::Rows rows = catalog::all_rows(pass.selected.size());
    for (catalog::Row& row : rows) row += first;
    first += static_cast<catalog::Row>(rows.size());
    catalog::StarFile selection = search.candidates;
    if (!stars.truth) selection.extra.emplace_back("member_distance", catalog::Column(selection.patch.size(), NAN));
    catalog::keep(selection, rows);
    selection.patch.source_id = identities(stars, pass.selected_rows());
    job.selections.push_back(selection);
    job.rankings.push_back(
        identities(stars, std::span(pass.ranking.rows).first(std::min(kSurveyRanks, pass.ranking.rows.size()))));
  }
  job.pictures = search.pictures;
  job.summary["search"] = search.summary;
}

}  // namespace

std::optional<PatchJob> PatchJob::load(const Folder& folder, std::size_t number) {
  const Json json = folder.load(name(number));
  if (json.is_null()) return std::nullopt;
  try {
    PatchJob job{json.at("summary"), json.at("members"), {}, json.at("rankings"), json.at("pictures"),
                 json.at("version"), json.at("hardware")};
    for (const Json& stars : json.at("selections")) job.selections.push_back(stars_from(stars));
    return job;
  } catch (const Json::exception& error) {
    folder.damaged(name(number), error);
  }
}

void PatchJob::store(const Folder& folder, std::size_t number) const {
  Json json{{"summary", summary},
            {"members", members},
            {"rankings", rankings},
            {"pictures", pictures},
            {"selections", Json::array()}};
  for (const catalog::StarFile& stars : selections) json["selections"].push_back(stars_json(stars));
  folder.store(name(number), json);
}

PatchJob search_patch(const SurveyPatch& patch, const SurveySources& sources, const catalog::StarFile* members,
                      const Settings& settings, const Listener& listener) {
  catalog::StarFile stars = catalog::read_all_stars(patch.files, {.table = sources.table,
                                                                  .columns = sources.columns,
                                                                  .center = patch.center,
                                                                  .radius_deg = settings.mock.patch.radius_deg,
                                                                  .notes = listener.notes});
  const bool labelled = members != nullptr || stars.truth;
  if (sources.window == "truth" && !labelled && !patch.files.empty())
    throw InputError("{}: a window from truth needs a member column, or --members", patch.files[0].string());
  PatchJob job{{{"center", {patch.center.ra, patch.center.dec}},
                {"stars", 0},
                {"members", labelled ? Json(0) : Json()},
                {"window", nullptr}}};
  try {
    stars = stars.patch.size() == 0
                ? catalog::StarFile{}
                : as_patch(std::move(stars), "the patch", settings.mock.patch.max_parallax_mas, ignore_notes);
    if (members != nullptr) stars.truth = validate::match_members(stars, *members);
    job.summary["stars"] = stars.patch.size();
    if (stars.truth) job.summary["members"] = stars.truth->count();
    std::optional<detector::Window> window = patch.window;
    if (!window && stars.truth && sources.window != "blind") window = survey_window(stars, members, patch, settings);
    if (window) job.summary["window"] = window_json(stars, *window, !patch.window, settings);
    if (stars.patch.size() == 0) throw InputError("too few stars: none is in the patch");
    if (stars.truth) {
      const detector::Prepared prepared(stars.patch, settings.detect, settings.axis);
      catalog::Rows rows = prepared.rows;
      std::erase_if(rows, [&](catalog::Row row) { return stars.truth->member[row] == 0 || !prepared.eligible[row]; });
      job.members = identities(stars, rows);
    }
    keep_search(job, stars,
                window ? detect_stream(stars, window, settings, {listener.progress}) : scan_patch(stars, settings));
    if (window) job.summary["search"]["window"]["from_truth"] = !patch.window;
  } catch (const InputError& error) {
    job.summary["error"] = error.what();
  }
  return job;
}

}  // namespace tidalbench::studies
