#include "studies/search/survey.hpp"

#include "catalog/io/pixel_files.hpp"
#include "studies/folders/versions.hpp"
#include "studies/inputs.hpp"
#include "studies/results/json.hpp"
#include "studies/search/catalogue.hpp"
#include "studies/search/reading.hpp"
#include "studies/search/shape.hpp"
#include "studies/search/tiles.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/settings/known.hpp"

namespace tidalbench::studies {
namespace {

/// The ranks that are stored for purity against N.
constexpr std::size_t kSurveyRanks = 2000;
constexpr const char* kLatitudeKey = "--min-latitude";
/// Where inputs.json has the centres of `--centers sky`.
constexpr const char* kTilesKey = "tiles";

/// The window of the patch's labelled stars or, if it has fewer than two, of the listed members within its radius.
detector::Window survey_window(const catalog::StarFile& stars, const catalog::StarFile* list, const SurveyPatch& patch,
                               const Settings& settings) {
  if (stars.truth->count() >= 2 || list == nullptr || list->patch.pmra.empty() || list->patch.pmdec.empty() ||
      list->patch.dec.empty() || list->patch.ra.empty())
    return members_window(stars.patch, *stars.truth, settings);
  catalog::Patch listed = list->patch;
  catalog::set_center(listed, patch.center);
  catalog::Truth inside = list->truth.value_or(catalog::Truth{std::vector<std::uint8_t>(listed.size(), 1)});
  for (std::size_t i = 0; i < listed.size(); ++i) {
    if (!(catalog::separation_deg(patch.center, {listed.ra[i], listed.dec[i]}) <= settings.patch.radius_deg))
      inside.member[i] = 0;
  }
  return members_window(listed, inside, settings);
}

UsedWindow used_window(const catalog::StarFile& stars, const detector::Window& window, bool from_truth,
                       const detector::Widths& widths) {
  if (!stars.truth) return {window, widths, from_truth};
  std::map<detector::Region, std::size_t> counts;
  for (std::size_t i = 0; i < stars.patch.size(); ++i)
    counts[detector::region_of(detector::motion_along(stars.patch, window.axis)[i], window, widths)] +=
        stars.truth->member[i];
  return {window, widths, from_truth, counts[detector::Region::kSignal], counts[detector::Region::kSideband]};
}

std::vector<std::int64_t> identities(const catalog::StarFile& stars, std::span<const catalog::Row> rows) {
  std::vector<std::int64_t> found;
  for (const catalog::Row row : rows) found.push_back(catalog::identity_of(stars, row));
  return found;
}

bool has_default_mode(const Settings& settings, const SurveySources& sources) {
  return !sources.mode_named && settings.detect.mode == detector::DetectSettings().mode;
}

void keep_search(PatchResult& job, const catalog::StarFile& stars, const SearchResult& search) {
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
  // A table that is mostly members, such as a published list, says nothing of where other stars were seen.
  if (first > 0 && stars.patch.size() > 5 * std::size_t{first}) job.footprint = footprint_of(stars.patch);
  job.pictures = search.pictures;
  job.search = search.summary;
}

/// Whether the mode is a named or an external detector. A patch that it failed on is tried again.
bool is_user_detector(const std::string& mode) { return !is_listed(mode) || mode == "external"; }

bool is_done(const Folder& folder, std::size_t number, const Settings& settings) {
  if (!is_user_detector(settings.detect.mode)) return folder.has(PatchResult::name(number));
  const std::optional<PatchResult> patch = load_patch(folder, number);
  return patch && !patch->error;
}

/// If the patch cannot be searched, the result's `error` has the cause.
PatchResult search_patch(std::size_t number, const SurveyPatch& patch, catalog::StarFile stars,
                         const SurveySources& sources, const catalog::StarFile* members, const Settings& settings,
                         const Listener& listener, std::span<const detector::Lead> leads) {
  const bool labelled = members != nullptr || stars.truth;
  if (sources.window == "truth" && !labelled && stars.patch.size() > 0)
    throw InputError("{}: a window from truth needs a member column, or --members", patch.files[0].string());
  PatchResult job{number, patch.center};
  if (labelled) job.labelled = 0;
  if (sources.tiles_the_sky() && stars.patch.size() == 0) {  // a file need not fill the pixels of its name
    if (members != nullptr) job.member_list = validate::match_list({}, *members).second;
    return job;
  }
  try {
    stars = stars.patch.size() == 0
                ? catalog::StarFile{}
                : as_patch(std::move(stars), "the patch", settings.patch.max_parallax_mas, ignore_notes);
    if (members != nullptr) std::tie(stars.truth, job.member_list) = validate::match_list(stars, *members);
    job.stars = stars.patch.size();
    if (stars.truth) job.labelled = stars.truth->count();
    std::optional<detector::Window> window = patch.window;
    if (!window && stars.truth && sources.window != "blind" && needs_of(settings.detect.mode, settings).window)
      window = survey_window(stars, members, patch, settings);
    if (window) job.window = used_window(stars, *window, !patch.window, settings.detect.wide);
    if (stars.patch.size() == 0) throw InputError("too few stars: none is in the patch");
    if (!window && !has_default_mode(settings, sources)) check_search_mode(settings, false);
    if (stars.truth) {
      const detector::Prepared prepared(stars.patch, settings.detect, settings.axis);
      catalog::Rows rows = prepared.rows;
      std::erase_if(rows, [&](catalog::Row row) { return stars.truth->member[row] == 0 || !prepared.eligible[row]; });
      job.members = identities(stars, rows);
    }
    const bool uses_chosen_mode = window || !needs_of(settings.detect.mode, settings).window;
    job.mode_version = version_of(uses_chosen_mode ? settings.detect.mode : "blind", settings);
    keep_search(job, stars,
                window ? search_window(stars, window, settings, {listener.progress})
                       : search_blind(stars, settings, {listener.progress}, leads));
    if (window) job.search->window->from_truth = !patch.window;
  } catch (const InputError& error) {
    job.error = error.what();
  }
  return job;
}

/// Everything but the settings and the star tables that a result depends on.
Json survey_inputs(const SurveySources& sources, const std::vector<SurveyPatch>& patches) {
  std::string places;
  for (const SurveyPatch& patch : patches) {
    const detector::Window window = patch.window.value_or(detector::Window{0, 0});
    places += fmt::format("{} {} {} {};", patch.center.ra, patch.center.dec, window.center, window.sigma);
  }
  std::string members = sources.members.empty() ? "none" : fingerprint(sources.members);
  if (!sources.members_table.empty() || !sources.members_columns.empty() || !sources.stream.empty())
    members += ' ' + json_text({sources.members_table, sources.members_columns, sources.stream}, -1);
  return {{"kind", "survey"},
          {"patches", patches.size()},
          {"the checksum of the centres and windows", checksum(places)},
          {"the checksum of the members", members},
          {"window", sources.window},
          {"table", sources.table},
          {"columns", sources.columns},
          {kLatitudeKey, sources.min_latitude_deg}};
}

/// The settings of the survey's mode. A resumed survey keeps its stored `likely_only`, unless the user sets that key.
Settings survey_settings(const Settings& base_settings, const SurveySources& sources, const Folder& folder) {
  Settings settings = settings_under(base_settings.detect.mode, base_settings);
  if (sources.window == "blind" && has_default_mode(settings, sources)) settings.detect.mode = "blind";
  if (folder.is_survey() && !settings.likely_only) settings.likely_only = folder.settings().likely_only;
  return for_users_stars(settings);
}

/// A survey whose folder has been checked and opened.
struct OpenSurvey {
  SurveySources sources;
  std::unique_ptr<Catalogue> catalogue;
  std::vector<SurveyPatch> patches;

  /// If no patch has succeeded, removes the survey's files, so that a corrected command can use the same folder.
  void abandon(const Folder& folder, const std::vector<std::string>& failed = {}) const {
    if (folder.jobs().size() > failed.size()) return;
    if (catalogue) catalogue->remove_copies();
    folder.discard(failed);
  }
};

/// The tiles are computed once and stored, so that every shard and every later release uses the same centres.
std::vector<SurveyPatch> tiles_of_survey(Catalogue& catalogue, const Json& stored, const cwola::Progress& progress) {
  std::vector<SurveyPatch> tiles;
  for (const Json& center : stored.value(kTilesKey, Json::array())) tiles.push_back({{center.at(0), center.at(1)}});
  if (!tiles.empty()) return tiles;
  for (const catalog::SkyPosition& center : catalogue.tiles(progress)) {
    constexpr double kPerDegree = 1000;  // processors differ in the last digits
    tiles.push_back(
        {{std::round(kPerDegree * center.ra) / kPerDegree, std::round(kPerDegree * center.dec) / kPerDegree}});
  }
  return tiles;
}

void check_files_unchanged(const OpenSurvey& survey, const Folder& folder, Shard shard) {
  for (std::size_t number = shard.index; number < survey.patches.size(); number += shard.count) {
    const std::optional<std::string> sizes = survey.catalogue->sizes_for(survey.patches[number]);
    if (sizes && load_patch(folder, number).value_or(PatchResult{}).file_sizes.value_or(*sizes) != *sizes)
      throw InputError("{}: holds a survey whose patch {} is of files of other sizes; choose another folder",
                       folder.path().string(), number);
  }
}

OpenSurvey open_survey(const Folder& folder, const SurveySources& requested, const Settings& settings,
                       const Listener& listener, Shard shard) {
  if (!(requested.min_latitude_deg >= 0 && requested.min_latitude_deg <= 90))
    throw InputError("{} is {:g}; it must be from 0 to 90, and holds on both sides", kLatitudeKey,
                     requested.min_latitude_deg);
  if (!settings.sweep.empty()) throw InputError("a survey cannot sweep; run it once for each setting");
  check_search_mode(settings, requested.window.empty() ? needs_of(settings.detect.mode, settings).window
                                                       : requested.window != "blind");
  check_known(settings, ignore_notes);
  OpenSurvey survey{requested};
  SurveySources& sources = survey.sources;
  sources.files = catalog::star_files_at(requested.files);
  const bool sky = sources.tiles_the_sky();
  if (!sky && !sources.centers.empty()) survey.patches = read_centers(sources.centers, settings.axis);
  std::vector<catalog::SkyPosition> centers;
  centers.reserve(survey.patches.size());
  for (const SurveyPatch& patch : survey.patches) centers.push_back(patch.center);
  catalog::refuse_missing_parts(
      requested.files, centers,
      {.table = sources.table, .columns = sources.columns, .radius_deg = settings.patch.radius_deg});
  survey.catalogue = std::make_unique<Catalogue>(sources, survey.patches, settings, folder, listener.notes);
  const Json stored = folder.is_survey() ? folder.inputs() : Json::object();
  if (!stored.empty() && !stored.contains(kLatitudeKey) && sources.min_latitude_deg > 0)
    throw InputError("{}: holds a survey without {}; choose another folder", folder.path().string(), kLatitudeKey);
  Json inputs{{"kind", "survey"}};
  inputs.update(survey.catalogue->record(stored));
  const std::string mode = settings.detect.mode;
  for (const std::string& used : {mode, is_user_detector(mode) ? mode : "blind"})
    inputs[fmt::format("{}{}", kVersionKey, used)] = version_of(used, settings);
  folder.check(settings, inputs);  // before any file is sorted into it
  if (sky) {
    const bool fresh = !std::filesystem::exists(folder.path());
    try {
      survey.patches = tiles_of_survey(*survey.catalogue, stored, listener.progress);
    } catch (const InputError&) {
      if (std::error_code ignored; fresh && shard.count == 1) {
        survey.catalogue->remove_copies();
        std::filesystem::remove(folder.path(), ignored);
      }
      throw;
    }
    for (const SurveyPatch& tile : survey.patches) inputs[kTilesKey].push_back({tile.center.ra, tile.center.dec});
  }
  survey.patches = lay_out(survey.patches, sources, settings);
  survey.catalogue->plan_reads(survey.patches);
  inputs.update(survey_inputs(sources, survey.patches));
  check_files_unchanged(survey, folder, shard);
  folder.open(settings, inputs);
  return survey;
}

TileClaims claims_of(const Folder& folder, std::size_t number, catalog::SkyPosition center, double radius_deg) {
  const PatchResult patch = load_patch(folder, number).value_or(PatchResult{});
  if (!patch.search || patch.window) return {center, radius_deg, SIZE_MAX};
  TileClaims claims{center, radius_deg, patch.leads.value_or(0)};
  for (const Selection& selection : patch.search->selections) claims.add(selection.track, selection.log10_p);
  return claims;
}

void account_for_list(const Folder& folder, std::span<const SurveyPatch> patches, const catalog::StarFile& list,
                      const Settings& settings, const Notes& notes) {
  validate::ListMatches matches;
  std::vector<catalog::SkyPosition> centers;
  for (const SurveyPatch& patch : patches) {
    const auto patch_matches = load_patch(folder, centers.size()).value_or(PatchResult{}).member_list;
    if (!patch_matches) return;
    matches.merge(*patch_matches);
    centers.push_back(patch.center);
  }
  notes(account_for(list, matches, centers, settings.patch.radius_deg));
}

/// Throws InputError and removes the survey if no patch could be searched. A survey with a built-in mode is kept if it
/// has measured a window from the members, since that is a result too.
void refuse_failed_survey(const OpenSurvey& survey, const Folder& folder, const std::string& mode) {
  std::vector<std::string> names;
  std::optional<std::string> cause;
  for (std::size_t number = 0; number < survey.patches.size(); ++number) {
    const PatchResult patch = load_patch(folder, number).value_or(PatchResult{});
    if (patch.search || (patch.window && patch.window->from_truth && !is_user_detector(mode))) return;
    if (!cause) cause = patch.error;
    names.push_back(PatchResult::name(number));
  }
  survey.abandon(folder, names);
  throw InputError("no patch could be searched; the first: {}", cause.value_or("too few stars: none is in the patch"));
}

}  // namespace

std::pair<std::size_t, std::size_t> search_patches(const SurveySources& sources, const Settings& base_settings,
                                                   const Folder& folder, const Listener& listener, Shard shard) {
  const Settings settings = survey_settings(base_settings, sources, folder);
  // Making the trainer here rejects a missing device before any patch is read, and keeps its queue for all patches.
  const Notes notes_once = each_once(listener.notes);
  const std::unique_ptr<cwola::Trainer> trainer = trainer_for({&settings.detect.mode, 1}, settings, notes_once);
  std::optional<catalog::StarFile> members;
  if (!sources.members.empty())
    members = catalog::read_stars(
        sources.members, list_reading(sources.members_table, sources.members_columns, sources.stream, listener.notes));
  const OpenSurvey survey = open_survey(folder, sources, settings, listener, shard);
  const std::vector<SurveyPatch>& patches = survey.patches;
  // The limit on p is for all tiles together, as it is in a scan.
  Settings strict = settings;
  if (sources.tiles_the_sky()) strict.detect.max_p /= static_cast<double>(patches.size());
  folder.tidy();
  std::vector<std::size_t> pending;
  for (std::size_t number = 0; number < patches.size(); ++number) {
    if (shard.has(number) && !is_done(folder, number, settings)) pending.push_back(number);
  }
  const auto search = [&](std::size_t number, const cwola::Progress& progress, std::span<const detector::Lead> leads) {
    const SurveyPatch& patch = patches[number];
    PatchResult job = search_patch(number, patch, survey.catalogue->stars_of(patch, progress), sources,
                                   members ? &*members : nullptr, strict, {progress, notes_once}, leads);
    job.file_sizes = survey.catalogue->sizes_for(patch);
    if (!leads.empty()) job.leads = leads.size();
    store_patch(folder, job);
  };
  try {
    run_tasks(folder, pending, streams_at_once(*trainer, settings), listener.progress,
              [&](std::size_t number, const cwola::Progress& progress) {
                if (!is_done(folder, number, settings)) search(number, progress, {});
              });
  } catch (const InputError&) {
    if (shard.count == 1) survey.abandon(folder);  // other shards may be at work
    throw;
  }
  std::size_t missing = 0;
  for (std::size_t number = 0; number < patches.size(); ++number)
    missing += folder.has(PatchResult::name(number)) ? 0 : 1;
  if (missing == 0) {
    const Claim last_shard = folder.claim(patches.size(), true);
    const cwola::Progress full = [&](double /*share*/) { listener.progress(1); };
    std::vector<TileClaims> claims;
    if (base_of(settings.detect.mode, settings) != "external") {
      for (std::size_t number = 0; number < patches.size(); ++number)
        claims.push_back(claims_of(folder, number, patches[number].center, settings.patch.radius_deg));
    }
    follow_streams(claims, [&](std::size_t number, const auto& leads) {
      search(number, full, leads);
      claims[number] = claims_of(folder, number, patches[number].center, settings.patch.radius_deg);
    });
    survey.catalogue->remove_copies();
  }
  if (missing == 0 && members)
    account_for_list(folder, patches, *members, settings, [&](const std::string& note) {
      listener.notes(fmt::format("{}: {}", sources.members.string(), note));
    });
  if (missing == 0 && shard.count == 1) refuse_failed_survey(survey, folder, settings.detect.mode);
  return {patches.size(), missing};
}

std::optional<Submission> submit_patches(const SurveySources& sources, const Settings& base_settings,
                                         const Folder& folder, const Notes& notes) {
  using std::filesystem::absolute;
  const Settings settings = survey_settings(base_settings, sources, folder);
  std::vector<bool> pending(open_survey(folder, sources, settings, {}, {}).patches.size());
  for (std::size_t number = 0; number < pending.size(); ++number) pending[number] = !is_done(folder, number, settings);
  std::vector<std::string> arguments{"survey"};
  for (const std::filesystem::path& file : sources.files) arguments.push_back(absolute(file));
  const auto add = [&](const std::string& option, const std::string& value) {
    if (!value.empty()) arguments.push_back(option + '=' + value);
  };
  add("--config", absolute(folder.path() / "config.toml"));
  const bool word = sources.centers.empty() || sources.centers == "gd1" || sources.tiles_the_sky();
  add("--centers", word ? sources.centers : absolute(sources.centers).string());
  add(kLatitudeKey, sources.min_latitude_deg > 0 ? fmt::format("{}", sources.min_latitude_deg) : "");
  add("--members", sources.members.empty() ? "" : absolute(sources.members));
  add("--window", sources.window);
  add("--mode", sources.mode_named ? base_settings.detect.mode : "");
  add("--table", sources.table);
  for (const auto& [ours, theirs] : sources.columns) add("--column", fmt::format("{}={}", ours, theirs));
  add("--members-table", sources.members_table);
  for (const auto& [ours, theirs] : sources.members_columns)
    add("--members-column", fmt::format("{}={}", ours, theirs));
  add("--which-stream", sources.stream);
  return submit_to_slurm(folder, settings, arguments, pending, may_use_gpu(settings.detect.mode, settings), notes);
}

}  // namespace tidalbench::studies
