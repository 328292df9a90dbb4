#include "studies/injection/plan.hpp"

namespace tidalbench::studies {
namespace {

std::size_t empty_patches_of(const Settings& settings) {
  return settings.empty_patches.value_or(std::ranges::count(settings.modes, StudyMode::kBlind) > 0 ? settings.streams
                                                                                                   : 0);
}

}  // namespace

Plan::Plan(const Settings& study) : settings(study), sweep(study) {
  constexpr std::size_t kMostJobs = 20'000'000;
  std::map<std::string, std::size_t> known;
  std::vector<std::vector<std::size_t>> groups;
  std::size_t patches = settings.streams;
  for (std::size_t point = 0; point < sweep.points.size(); ++point) {
    const Settings& own = sweep.points[point].settings;
    const auto [group, is_new] =
        known.try_emplace(fmt::format("{}{}", json_text(own.mock_values()), own.empty_patch_streaks), groups.size());
    if (is_new) groups.emplace_back();
    groups[group->second].push_back(point);
    patches = std::max(patches, empty_patches_of(own));
  }
  if (patches * sweep.points.size() > kMostJobs)
    throw InputError("the study has more than the limit of {} jobs", kMostJobs);
  for (std::size_t number = 0; number < 2 * patches * groups.size(); ++number) {
    const std::size_t patch = number / groups.size();
    const bool empty = patch % 2 == 1;
    Task task{number, {}};
    for (const std::size_t point : groups[number % groups.size()]) {
      if (patch / 2 < (empty ? empty_patches_of(sweep.points[point].settings) : settings.streams))
        task.jobs.push_back({patch / 2, empty, point});
    }
    if (!task.jobs.empty()) tasks.push_back(std::move(task));
  }
}

void Plan::load(const Folder& folder) {
  for (Task& task : tasks) {
    for (Job& job : task.jobs) job.load(folder, false);
  }
}

bool Plan::pending(const Task& task) const {
  return std::ranges::any_of(task.jobs, [&](const Job& job) { return !job.missing(settings_of(job)).empty(); });
}

Json Plan::inputs() const {
  Json sums = Json::object();
  for (const SweepPoint& point : sweep.points) {
    // Of a command, the program and its script. Later arguments may be files that it writes.
    std::vector<std::string> files = point.settings.external.command;
    files.resize(2);
    files.insert(files.end(), {point.settings.background, point.settings.mock.stream.isochrone.file});
    for (const std::string& file : files) {
      const std::string key = "the checksum of " + file;
      if (file.starts_with('/') && !sums.contains(key) && std::filesystem::is_regular_file(file))
        sums[key] = fingerprint(file);
    }
  }
  return sums;
}

Results::Results(Plan plan)
    : settings(std::move(plan.settings)), sweep(std::move(plan.sweep)), points(sweep.points.size()) {
  for (Plan::Task& task : plan.tasks) {
    for (Job& job : task.jobs) {
      ++jobs;
      if (std::ranges::all_of(job.wanted(sweep.points[job.point].settings),
                              [&](StudyMode mode) { return job.modes.contains(name_of(mode)); })) {
        (job.empty ? points[job.point].empties : points[job.point].streams).push_back(std::move(job));
      } else {
        ++missing;
      }
    }
  }
}

Results load_results(const Folder& folder) {
  if (folder.is_survey()) throw InputError("{}: holds a survey, not a study", folder.path().string());
  Plan plan(folder.settings());
  plan.load(folder);
  Results results(std::move(plan));
  if (std::ranges::all_of(results.points, [](const Results::Point& point) { return point.streams.empty(); }))
    throw InputError("{}: no stream of the study is done yet", folder.path().string());
  return results;
}

}  // namespace tidalbench::studies
