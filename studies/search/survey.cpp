#include "studies/search/survey.hpp"

#include <mutex>

#include "studies/folders/versions.hpp"
#include "studies/inputs.hpp"
#include "studies/results/json.hpp"
#include "studies/search/reading.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/settings/known.hpp"

namespace tidalbench::studies {
namespace {

/// The ranks that are stored for purity against N.
constexpr std::size_t kSurveyRanks = 2000;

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
  job.pictures = search.pictures;
  job.search = search.summary;
}

/// A named detector, or the user's. The blind scan never stands in for it, and a patch that it failed on is tried
/// again.
bool is_users(Mode mode) { return !is_listed(mode) || mode == Mode::kExternal; }

bool is_done(const Folder& folder, std::size_t number, const Settings& settings) {
  if (!is_users(settings.detect.mode)) return folder.has(PatchResult::name(number));
  const std::optional<PatchResult> patch = load_patch(folder, number);
  return patch && !patch->error;
}

/// A patch that cannot be searched gets the cause. A file that cannot be read throws.
PatchResult search_patch(std::size_t number, const SurveyPatch& patch, const SurveySources& sources,
                         const catalog::StarFile* members, const Settings& settings, const Listener& listener) {
  catalog::StarFile stars =
      catalog::read_all_stars(patch.files, reading(settings, {.table = sources.table,
                                                              .columns = sources.columns,
                                                              .center = patch.center,
                                                              .radius_deg = settings.mock.patch.radius_deg,
                                                              .notes = listener.notes,
                                                              .stream = members == nullptr ? sources.stream : ""}));
  const bool labelled = members != nullptr || stars.truth;
  if (sources.window == "truth" && !labelled && !patch.files.empty())
    throw InputError("{}: a window from truth needs a member column, or --members", patch.files[0].string());
  PatchResult job{number, patch.center};
  if (labelled) job.labelled = 0;
  try {
    stars = stars.patch.size() == 0
                ? catalog::StarFile{}
                : as_patch(std::move(stars), "the patch", settings.mock.patch.max_parallax_mas, ignore_notes);
    if (members != nullptr) std::tie(stars.truth, job.member_list) = validate::match_list(stars, *members);
    job.stars = stars.patch.size();
    if (stars.truth) job.labelled = stars.truth->count();
    std::optional<detector::Window> window = patch.window;
    if (!window && stars.truth && sources.window != "blind" && needs_of(settings.detect.mode, settings).window)
      window = survey_window(stars, members, patch, settings);
    if (window) job.window = used_window(stars, *window, !patch.window, settings.detect.wide);
    if (stars.patch.size() == 0) throw InputError("too few stars: none is in the patch");
    if (!window && is_users(settings.detect.mode)) check_search_mode(settings, false);
    if (stars.truth) {
      const detector::Prepared prepared(stars.patch, settings.detect, settings.axis);
      catalog::Rows rows = prepared.rows;
      std::erase_if(rows, [&](catalog::Row row) { return stars.truth->member[row] == 0 || !prepared.eligible[row]; });
      job.members = identities(stars, rows);
    }
    const bool own_mode = window || !needs_of(settings.detect.mode, settings).window;
    job.mode_version = version_of(own_mode ? settings.detect.mode : Mode::kBlind, settings);
    keep_search(job, stars,
                window ? search_window(stars, window, settings, {listener.progress})
                       : search_blind(stars, settings, {listener.progress}));
    if (window) job.search->window->from_truth = !patch.window;
  } catch (const InputError& error) {
    job.error = error.what();
  }
  return job;
}

/// Everything but the settings that a result depends on. Files may move, so they count by content.
Json survey_inputs(const SurveySources& sources, const std::vector<SurveyPatch>& patches) {
  std::string files;
  for (const std::filesystem::path& file : sources.files) files += fingerprint(file);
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
          {"the checksum of the star tables", checksum(files)},
          {"the checksum of the members", members},
          {"window", sources.window},
          {"table", sources.table},
          {"columns", sources.columns}};
}

/// One that goes on selects as it began.
Settings survey_settings(const Settings& all, const Folder& folder) {
  Settings settings = settings_under(all.detect.mode, all);
  if (folder.is_survey() && !settings.likely_only) settings.likely_only = folder.settings().likely_only;
  return for_users_stars(settings);
}

std::vector<SurveyPatch> open_survey(const Folder& folder, const SurveySources& sources, const Settings& settings) {
  if (!settings.sweep.empty()) throw InputError("a survey cannot sweep; run it once for each setting");
  check_search_mode(settings, needs_of(settings.detect.mode, settings).window ||
                                  (!sources.window.empty() && sources.window != "blind"));
  check_known(settings, ignore_notes);
  std::vector<SurveyPatch> patches = lay_out(sources, settings);
  Json inputs = survey_inputs(sources, patches);
  const Mode mode = settings.detect.mode;
  for (const Mode used : {mode, is_users(mode) ? mode : Mode::kBlind})
    inputs[fmt::format("{}{}", kVersionKey, name_of(used))] = version_of(used, settings);
  folder.open(settings, inputs);
  return patches;
}

void account_for_list(const Folder& folder, std::span<const SurveyPatch> patches, const catalog::StarFile& list,
                      const Settings& settings, const Notes& notes) {
  validate::ListMatches matches;
  std::vector<catalog::SkyPosition> centers;
  for (const SurveyPatch& patch : patches) {
    const auto own = load_patch(folder, centers.size()).value_or(PatchResult{}).member_list;
    if (!own) return;
    matches.merge(*own);
    centers.push_back(patch.center);
  }
  notes(account_for(list, matches, centers, settings.mock.patch.radius_deg));
}

/// Settings with which no patch can be searched are bad input, unless a built-in mode leaves the members' windows
/// as a result.
void refuse_fruitless_survey(const Folder& folder, std::size_t patches, Mode mode) {
  std::vector<std::string> names;
  std::optional<std::string> cause;
  for (std::size_t number = 0; number < patches; ++number) {
    const PatchResult patch = load_patch(folder, number).value_or(PatchResult{});
    if (!patch.error || (patch.window && patch.window->from_truth && !is_users(mode))) return;
    if (!cause) cause = patch.error;
    names.push_back(PatchResult::name(number));
  }
  folder.discard(names);
  throw InputError("no patch could be searched; the first: {}", cause.value_or(""));
}

}  // namespace

std::pair<std::size_t, std::size_t> search_patches(const SurveySources& sources, const Settings& all,
                                                   const Folder& folder, const Listener& listener, Shard shard) {
  const Settings settings = survey_settings(all, folder);
  // Refuses a device that is not there before any patch is read, and keeps its queue for them all.
  const std::unique_ptr<cwola::Trainer> trainer = trainer_for(settings);
  std::optional<catalog::StarFile> members;
  if (!sources.members.empty())
    members = catalog::read_stars(
        sources.members, list_reading(sources.members_table, sources.members_columns, sources.stream, listener.notes));
  const std::vector<SurveyPatch> patches = open_survey(folder, sources, settings);
  folder.tidy();
  std::vector<std::size_t> pending;
  for (std::size_t number = 0; number < patches.size(); ++number) {
    if (shard.has(number) && !is_done(folder, number, settings)) pending.push_back(number);
  }
  std::mutex mutex;
  std::set<std::string> said;
  const Notes once = [&](const std::string& note) {
    const std::scoped_lock lock(mutex);
    if (said.insert(note).second) listener.notes(note);
  };
  try {
    run_tasks(folder, pending, streams_at_once(settings), listener.progress,
              [&](std::size_t number, const cwola::Progress& progress) {
                if (is_done(folder, number, settings)) return;
                store_patch(folder, search_patch(number, patches[number], sources, members ? &*members : nullptr,
                                                 settings, {progress, once}));
              });
  } catch (const InputError&) {
    folder.discard({});  // if it has no patch yet, so that the mended command may use it
    throw;
  }
  std::size_t missing = 0;
  for (std::size_t number = 0; number < patches.size(); ++number)
    missing += folder.has(PatchResult::name(number)) ? 0 : 1;
  if (missing == 0 && members)
    account_for_list(folder, patches, *members, settings, [&](const std::string& note) {
      listener.notes(fmt::format("{}: {}", sources.members.string(), note));
    });
  if (missing == 0 && shard.count == 1) refuse_fruitless_survey(folder, patches.size(), settings.detect.mode);
  return {patches.size(), missing};
}

std::optional<Submission> submit_patches(const SurveySources& sources, const Settings& all, const Folder& folder) {
  using std::filesystem::absolute;
  const Settings settings = survey_settings(all, folder);
  std::vector<bool> pending(open_survey(folder, sources, settings).size());
  for (std::size_t number = 0; number < pending.size(); ++number) pending[number] = !is_done(folder, number, settings);
  std::vector<std::string> arguments{"survey"};
  for (const std::filesystem::path& file : sources.files) arguments.push_back(absolute(file));
  const auto add = [&](const std::string& option, const std::string& value) {
    if (!value.empty()) arguments.push_back(option + '=' + value);
  };
  add("--config", absolute(folder.path() / "config.toml"));
  add("--centers",
      sources.centers.empty() || sources.centers == "gd1" ? sources.centers : absolute(sources.centers).string());
  add("--members", sources.members.empty() ? "" : absolute(sources.members));
  add("--window", sources.window);
  add("--table", sources.table);
  for (const auto& [ours, theirs] : sources.columns) add("--column", fmt::format("{}={}", ours, theirs));
  add("--members-table", sources.members_table);
  for (const auto& [ours, theirs] : sources.members_columns)
    add("--members-column", fmt::format("{}={}", ours, theirs));
  add("--which-stream", sources.stream);
  return submit_to_slurm(folder, settings, arguments, pending);
}

}  // namespace tidalbench::studies
