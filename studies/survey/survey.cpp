#include "studies/survey/survey.hpp"

#include <mutex>
#include <set>

#include "studies/report/survey_page.hpp"
#include "studies/run/slurm.hpp"

namespace tidalbench::studies {
namespace {

/// Everything but the settings that a result depends on. Files may move, so they count by content.
Json survey_inputs(const SurveySources& sources, const std::vector<SurveyPatch>& patches) {
  std::string files;
  for (const std::filesystem::path& file : sources.files) files += fingerprint(file);
  std::string places;
  for (const SurveyPatch& patch : patches) {
    const detector::Window window = patch.window.value_or(detector::Window{0, 0});
    places += fmt::format("{} {} {} {};", patch.center.ra, patch.center.dec, window.center, window.sigma);
  }
  return {{"kind", "survey"},
          {"patches", patches.size()},
          {"the checksum of the centres and windows", checksum(places)},
          {"the checksum of the star tables", checksum(files)},
          {"the checksum of the members", sources.members.empty() ? "none" : fingerprint(sources.members)},
          {"window", sources.window},
          {"table", sources.table},
          {"columns", sources.columns}};
}

std::vector<SurveyPatch> open_survey(const Folder& folder, const SurveySources& sources, const Settings& settings) {
  if (!settings.sweep.empty()) throw InputError("a survey cannot sweep; run it once for each setting");
  std::vector<SurveyPatch> patches = lay_out(sources, settings);
  folder.open(settings, survey_inputs(sources, patches));
  return patches;
}

/// Settings with which no patch can be searched are bad input, unless the members' windows are left as a result.
void refuse_fruitless_survey(const Folder& folder, std::size_t patches) {
  std::vector<std::string> names;
  Json cause;
  for (std::size_t number = 0; number < patches; ++number) {
    const Json summary = PatchJob::load(folder, number).value_or(PatchJob{}).summary;
    if (!summary.contains("error") || (summary.at("window").is_object() && summary["window"].at("from_truth") == true))
      return;
    if (cause.is_null()) cause = summary["error"];
    names.push_back(PatchJob::name(number));
  }
  folder.discard(names);
  throw InputError("no patch could be searched; the first: {}", cause.get<std::string>());
}

}  // namespace

Json run_survey(const SurveySources& sources, const Settings& settings, const std::filesystem::path& path,
                const Listener& listener, Shard shard) {
  static_cast<void>(cwola::make_trainer(settings.trainer));
  std::optional<catalog::StarFile> members;
  if (!sources.members.empty())
    members = catalog::read_stars(sources.members, {.member_list = true, .notes = listener.notes});
  const Folder folder(path);
  const std::vector<SurveyPatch> patches = open_survey(folder, sources, settings);
  folder.tidy();
  std::vector<std::size_t> pending;
  for (std::size_t number = 0; number < patches.size(); ++number) {
    if (shard.has(number) && !folder.has(PatchJob::name(number))) pending.push_back(number);
  }
  std::mutex mutex;
  std::set<std::string> said;
  const Notes once = [&](const std::string& note) {
    const std::scoped_lock lock(mutex);
    if (said.insert(note).second) listener.notes(note);
  };
  try {
    run_tasks(folder, pending, listener.progress, [&](std::size_t number, const cwola::Progress& progress) {
      if (folder.has(PatchJob::name(number))) return;
      search_patch(patches[number], sources, members ? &*members : nullptr, settings, {progress, once})
          .store(folder, number);
    });
  } catch (const InputError&) {
    folder.discard({});  // if it has no patch yet, so that the mended command may use it
    throw;
  }
  std::size_t missing = 0;
  for (std::size_t number = 0; number < patches.size(); ++number) missing += folder.has(PatchJob::name(number)) ? 0 : 1;
  if (missing > 0) return {{"jobs", patches.size()}, {"missing", missing}};
  if (shard.count == 1) refuse_fruitless_survey(folder, patches.size());
  return report_survey(path);
}

Json report_survey(const std::filesystem::path& path) {
  const Folder folder(path);
  const Settings settings = folder.settings();
  std::vector<std::optional<PatchJob>> jobs;
  for (std::size_t number = 0, count = folder.inputs().at("patches"); number < count; ++number)
    jobs.push_back(PatchJob::load(folder, number));
  if (std::ranges::none_of(jobs, [](const auto& job) { return job.has_value(); }))
    throw InputError("{}: no patch of the survey is done yet", path.string());
  const SurveyResult result = merge_patches(jobs, settings);
  const Page page = survey_page(result, jobs, settings);
  {
    const Claim alone = folder.claim_tables();
    catalog::write_stars(path / "candidates.csv", result.candidates);
    folder.write("patches.csv", patches_csv(result.summary));
    folder.write("summary.json", json_text(result.summary));
    page.write(path / "report.html", path / "figures");
  }
  folder.tidy();
  return result.summary;
}

Json submit_survey(const SurveySources& sources, const Settings& settings, const std::filesystem::path& path) {
  using std::filesystem::absolute;
  const Folder folder(path);
  std::vector<bool> pending(open_survey(folder, sources, settings).size());
  for (std::size_t number = 0; number < pending.size(); ++number) pending[number] = !folder.has(PatchJob::name(number));
  std::vector<std::string> arguments{"survey"};
  for (const std::filesystem::path& file : sources.files) arguments.push_back(absolute(file));
  const auto add = [&](const std::string& option, const std::string& value) {
    if (!value.empty()) arguments.push_back(option + '=' + value);
  };
  add("--config", absolute(path / "config.toml"));
  add("--centers",
      sources.centers.empty() || sources.centers == "gd1" ? sources.centers : absolute(sources.centers).string());
  add("--members", sources.members.empty() ? "" : absolute(sources.members));
  add("--window", sources.window);
  add("--table", sources.table);
  for (const auto& [ours, theirs] : sources.columns) add("--column", fmt::format("{}={}", ours, theirs));
  return submit_to_slurm(folder, settings, arguments, pending);
}

}  // namespace tidalbench::studies
