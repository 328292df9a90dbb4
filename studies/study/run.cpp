// Runs the jobs of a study: makes each mock once, runs the modes on it, and measures them.
#include <atomic>
#include <mutex>
#include <sstream>
#include <unordered_set>

#include <fmt/ranges.h>

#include "catalog/statistics.hpp"
#include "detector/segments.hpp"
#include "studies/folders/versions.hpp"
#include "studies/results/json.hpp"
#include "studies/search/patch.hpp"
#include "studies/settings/detectors.hpp"
#include "studies/study/measure.hpp"
#include "studies/study/study.hpp"
#include "validate/members.hpp"

namespace tidalbench::studies {
namespace {

/// Modes that run under the same settings and share their parts: all the listed modes, or one named detector.
struct ModeGroup {
  Settings settings;
  std::vector<std::string> modes;
  std::shared_ptr<cwola::Trainer> trainer;
  ModeInputs inputs;
};

/// Gives each of the `modes` a result in `job`, or the cause why it cannot run.
void run_modes(JobResult& job, const ModeGroup& group, const std::vector<std::string>& modes, const mock::Mock& mock,
               const cwola::Progress& progress) {
  const Settings& settings = group.settings;
  detector::Window window{.axis = settings.axis};
  const std::string no_window =
      detector::failure_of([&] { window = members_window(mock.patch, mock.truth, settings); });
  const detector::Prepared stars(mock.patch, settings.detect, settings.axis);
  const detector::Training training{*group.trainer, settings.training_key(patch_number(job.stream, job.empty)),
                                    progress};
  std::vector<std::string> bases(modes.size());
  std::ranges::transform(modes, bases.begin(), [&](const std::string& mode) { return base_of(mode, settings); });
  ModeInputs inputs = group.inputs;
  inputs.truth = &mock.truth;
  ModeRunner runner({stars, settings.detect, window, training}, training.part(3, 0, 1).key, bases, inputs);
  for (const std::string& mode : modes) {
    ModeResult& result = job.modes[mode] = {{.members = mock.truth.count()}};
    if (needs_of(mode, settings).window) result.error = no_window;
    if (!result.error.empty()) continue;
    const ModeRunner::Run& run = runner.run(base_of(mode, settings));
    result.seconds = run.seconds;
    result.error = detector::failure_of(
        [&] { measure_run(result, run, stars, mock, settings, !needs_of(mode, settings).window); });
  }
}

/// Neighbours along a track differ across it by √2 σ, however the track bends:  σ = 1.4826 median |Δφ2| / √2.
double width_of_members(const mock::Mock& mock) {
  constexpr double kReachDeg = 5, kSigmaPerMedian = 1.4826 / std::numbers::sqrt2;
  constexpr std::size_t kMostUsed = 2000;
  catalog::Rows rows;
  for (catalog::Row row = 0; row < mock.patch.size() && rows.size() < kMostUsed; ++row) {
    if (mock.truth.member[row] != 0) rows.push_back(row);
  }
  const catalog::SkyFrame frame = detector::fit_great_circle(catalog::take(mock.patch, rows), kReachDeg);
  std::vector<catalog::Rotated> stars;
  for (const catalog::Row row : rows) stars.push_back(frame.from_icrs(mock.patch.icrs(row)));
  std::ranges::sort(stars, {}, &catalog::Rotated::phi);
  std::vector<double> steps;
  for (std::size_t i = 1; i < stars.size(); ++i) steps.push_back(std::abs(stars[i].lambda - stars[i - 1].lambda));
  return kSigmaPerMedian * catalog::median(steps);
}

MockProperties properties_in(const JobResult& job, const Settings& settings, const mock::Mock& mock) {
  MockProperties properties = properties_of(mock, settings.mock);
  if (job.empty) properties.streaks = streaks_of(job.stream, true, settings);
  if (mock.truth.count() < 2) return properties;
  const detector::Window truth = validate::window_from_truth(mock.patch, mock.truth, settings.axis);
  properties.truth_window_center = truth.center;
  properties.truth_window_sigma = truth.sigma;
  properties.width_deg = width_of_members(mock);
  return properties;
}

/// Runs a study's jobs. It prepares every point of the sweep before the first job, so that a fault shows at once.
class JobRunner {
 public:
  /// Without `make_trainers` it can check the settings and the versions, but cannot run a job.
  JobRunner(const JobPlan& plan, const Folder& folder, const Notes& notes, bool make_trainers = true)
      : plan_(plan), folder_(folder) {
    const Notes once = each_once(notes);
    for (const SweepPoint& point : plan.sweep.points) {
      const Settings& settings = point.settings;
      const Json values = settings.values();
      const Json cut{settings.background, values["patch.center"], values["patch.radius_deg"],
                     values["patch.max_parallax_mas"], settings.where};
      PointSetup& setup =
          setups_.emplace_back(PointSetup{&backgrounds_.try_emplace(json_text(cut), settings, notes).first->second});
      setup.groups.push_back({settings});
      for (const std::string& mode : all_modes(settings)) {
        ModeGroup& group =
            is_listed(mode) ? setup.groups[0] : setup.groups.emplace_back(ModeGroup{settings_under(mode, settings)});
        group.modes.push_back(mode);
        check_features(std::array{base_of(mode, settings)}, group.settings.detect);
        if (const ModeInputs inputs = inputs_for(mode, group.settings, folder.path()); inputs.external)
          group.inputs = counting_unscored(inputs);
        setup.versions[mode] = version_of(mode, settings);
      }
      for (ModeGroup& group : setup.groups) {
        if (!make_trainers) break;
        group.trainer = trainer_for(group.modes, group.settings, once);
        at_once_ = std::max(at_once_, studies::streams_at_once(*group.trainer, group.settings));
      }
    }
  }

  /// Runs the jobs of a task. Each is stored as soon as it has finished, and then passed to `done`.
  void run(const JobPlan::Task& task, const cwola::Progress& progress,
           const std::function<void(const JobResult&)>& done) const {
    std::optional<mock::Mock> mock;
    for (std::size_t i = 0; i < task.jobs.size(); ++i) {
      JobResult job{task.jobs[i].stream, task.jobs[i].empty, task.jobs[i].point};
      load_job(folder_, job, true);
      if (missing_modes(job, plan_.settings_of(job)).empty()) continue;
      run_job(job, mock, [&](double share) {
        progress((static_cast<double>(i) + std::min(share, 1.0)) / static_cast<double>(task.jobs.size()));
      });
      folder_.store(job.name(), json_of(job));
      done(job);
    }
  }

  /// Throws InputError if the plan, which is loaded, has a result of another version of one of its modes.
  void check_versions() const {
    for (const JobPlan::Task& task : plan_.tasks) {
      for (const JobResult& job : task.jobs) {
        for (const auto& [mode, version] : setups_[job.point].versions) {
          const auto stored = job.modes.find(mode);
          if (stored == job.modes.end() || !stored->second.error.empty()) continue;
          const std::string was = stored->second.version.value_or(version);
          if (was != version)
            throw InputError(
                "{}: holds results of {} in its version '{}', and it is now '{}'; choose another folder, or run the "
                "new one as a detector of another name",
                folder_.path().string(), mode, was, version);
        }
      }
    }
  }

  [[nodiscard]] int streams_at_once() const { return at_once_; }
  /// How many stars the user's detectors have given no score, in all patches.
  [[nodiscard]] std::size_t unscored() const { return *unscored_; }

 private:
  struct PointSetup {
    const Backgrounds* backgrounds;
    std::vector<ModeGroup> groups;
    std::map<std::string, std::string> versions;
  };

  void run_job(JobResult& job, std::optional<mock::Mock>& mock, const cwola::Progress& progress) const {
    const Settings& settings = plan_.settings_of(job);
    const PointSetup& setup = setups_[job.point];
    const std::vector<std::string> missing = missing_modes(job, settings);
    std::set<std::string> trainers;  // with those of the modes that ran before
    std::istringstream earlier(job.trainer);
    for (std::string name; std::getline(earlier, name, ',');) trainers.insert(name);
    if (const std::string name = setup.backgrounds->name_for(job.stream); !name.empty()) job.background = name;
    const std::string no_mock = detector::failure_of([&] {
      if (!mock) mock = mock_for(job.stream, job.empty, settings, setup.backgrounds->stars_for(job.stream).get());
      job.properties = properties_in(job, settings, *mock);
      if (!mock->progenitor.name.empty()) job.stream_name = mock->progenitor.name;
    });
    for (double before = 0; const ModeGroup& group : setup.groups) {
      std::vector<std::string> modes = group.modes;
      std::erase_if(modes, [&](const std::string& mode) { return std::ranges::count(missing, mode) == 0; });
      if (modes.empty()) continue;
      const double share = validate::share(modes.size(), missing.size());
      const auto report = [&](double done) { progress(before + share * done); };
      const std::string cause =
          mock ? detector::failure_of([&] { run_modes(job, group, modes, *mock, report); }) : no_mock;
      for (const std::string& mode : modes) {
        ModeResult& result = job.modes[mode];
        if (!cause.empty()) result = {.error = cause};
        result.version = setup.versions.at(mode);
        result.source = source_checksum();
        if (result.error.empty() && trains(mode, settings)) trainers.insert(group.trainer->name());
      }
      before += share;
    }
    job.trainer = fmt::format("{}", fmt::join(trainers, ","));
  }

  [[nodiscard]] ModeInputs counting_unscored(ModeInputs inputs) const {
    inputs.external = [original = inputs, count = unscored_](const catalog::Patch& patch, const auto&... more) {
      ScoreTable table = original.external(patch, more...);
      if (!table.contains("score")) return table;
      const catalog::Column& scores = table.at("score");
      const bool listed_rows = table.contains("source_id");
      if (!original.blind || listed_rows)
        *count += std::ranges::count_if(scores, [](double s) { return std::isnan(s); });
      if (!original.blind) *count += patch.size() - std::min(patch.size(), scores.size());
      return table;
    };
    return inputs;
  }

  const JobPlan& plan_;
  const Folder& folder_;
  std::map<std::string, Backgrounds> backgrounds_;
  std::vector<PointSetup> setups_;
  int at_once_ = 1;
  std::shared_ptr<std::atomic<std::size_t>> unscored_ = std::make_shared<std::atomic<std::size_t>>(0);
};

/// Watches for a mode that fails on each of the shard's first streams, or empty patches, at every point. "First" is by
/// number and not by finishing time, since failures finish soonest.
class FailureWatch {
 public:
  FailureWatch(const JobPlan& plan, Shard shard) {
    std::map<std::pair<std::size_t, bool>, std::size_t> watched;
    for (std::size_t place = 0; const JobPlan::Task& task : plan.tasks) {
      const bool in_shard = shard.has(place++);
      for (const JobResult& job : task.jobs) {
        const bool first = in_shard && watched[{job.point, job.empty}]++ < plan.settings.give_up_after;
        for (const std::string& mode : wanted_modes(job.empty, plan.settings_of(job))) {
          Tally& tally = tallies_[{mode, job.empty}];
          if (first) tally.awaited.insert(job.name());
          tally.points.insert(job.point);
          tally.may_work |= job.modes.contains(mode) && job.modes.at(mode).error.empty();
        }
      }
    }
    for (auto& [key, tally] : tallies_)
      tally.may_work |=
          tally.awaited.empty() || tally.awaited.size() < plan.settings.give_up_after * tally.points.size();
  }

  void see(const JobResult& job) {
    const std::scoped_lock lock(mutex_);
    for (const auto& [mode, result] : job.modes) {
      const auto tally = tallies_.find({mode, job.empty});
      if (tally == tallies_.end()) continue;
      tally->second.awaited.erase(job.name());
      tally->second.may_work |= result.error.empty();
    }
  }

  [[nodiscard]] bool should_stop() {
    const std::scoped_lock lock(mutex_);
    return std::ranges::any_of(
        tallies_, [](const auto& entry) { return !entry.second.may_work && entry.second.awaited.empty(); });
  }

 private:
  struct Tally {
    std::set<std::string> awaited;
    std::set<std::size_t> points;
    bool may_work = false;
  };

  std::mutex mutex_;
  std::map<std::pair<std::string, bool>, Tally> tallies_;
};

/// Removes the study and throws InputError if every job has failed. Failures of an external detector are kept.
void refuse_total_failure(const StudyResult& results, const Folder& folder) {
  std::vector<std::string> names;
  std::string cause;
  for (std::size_t place = 0; const PointResult& point : results.points) {
    const Settings& settings = results.sweep.points[place++].settings;
    if (std::ranges::any_of(settings.modes,
                            [&](const std::string& mode) { return base_of(mode, settings) == "external"; }))
      return;
    for (const std::vector<JobResult>* jobs : {&point.streams, &point.empties}) {
      for (const JobResult& job : *jobs) {
        for (const auto& [mode, outcome] : job.modes) {
          if (outcome.error.empty()) return;
          if (cause.empty()) cause = outcome.error;
        }
        names.push_back(job.name());
      }
    }
  }
  folder.discard(names);
  throw InputError("every stream failed; the first: {}", cause);
}

/// Returns the tasks of the shard that have work left.
std::vector<std::size_t> pending_tasks(const JobPlan& plan, Shard shard, const Notes& notes) {
  std::vector<std::size_t> pending;
  std::size_t finished = 0;
  for (std::size_t place = 0; const JobPlan::Task& task : plan.tasks) {
    if (shard.has(place++) && plan.pending(task)) pending.push_back(task.number);
    for (const JobResult& job : task.jobs) finished += missing_modes(job, plan.settings_of(job)).empty() ? 1 : 0;
  }
  if (finished > 0) notes(fmt::format("{} of {} jobs are done already", finished, plan.jobs()));
  return pending;
}

std::size_t jobs_without_a_file(const JobPlan& plan, const Folder& folder) {
  const std::vector<std::string> names = folder.jobs();
  const std::unordered_set<std::string_view> stored(names.begin(), names.end());
  std::size_t absent = 0;
  for (const JobPlan::Task& task : plan.tasks)
    absent += std::ranges::count_if(task.jobs, [&](const JobResult& job) { return !stored.contains(job.name()); });
  return absent;
}

void open_study(JobPlan& plan, const JobRunner& runner, const Folder& folder, Shard shard = {}) {
  plan.load(folder, shard);
  runner.check_versions();
  folder.open(plan.settings, plan.inputs());
}

}  // namespace

StudyResult run_jobs(const Settings& settings, const Folder& folder, const Listener& listener, Shard shard) {
  JobPlan plan = JobPlan::to_run(settings, folder, listener.notes);
  const JobRunner runner(plan, folder, listener.notes);
  // If each of a thousand shards read every job, the reading would grow as the square of the study.
  constexpr std::size_t kMostJobsReadByAll = 10'000;
  const Shard read = plan.jobs() > kMostJobsReadByAll ? shard : Shard{};
  open_study(plan, runner, folder, read);
  folder.tidy();
  FailureWatch watch(plan, shard);
  // A stream that was still running when the others had failed may show that the mode can work after all.
  std::vector<std::size_t> left = pending_tasks(plan, shard, listener.notes);
  while (!left.empty() && !watch.should_stop()) {
    std::mutex mutex;
    run_tasks(folder, std::exchange(left, {}), runner.streams_at_once(), listener.progress,
              [&](std::size_t number, const auto& progress) {
                if (watch.should_stop()) {
                  const std::scoped_lock lock(mutex);
                  return left.push_back(number);
                }
                runner.run(*std::ranges::lower_bound(plan.tasks, number, {}, &JobPlan::Task::number), progress,
                           [&](const JobResult& job) { watch.see(job); });
              });
    plan.load(folder, read);
  }
  if (runner.unscored() > 0)
    listener.notes(fmt::format("{} stars got nan or no score from your detector, and are unranked", runner.unscored()));
  if (read.count > 1 && !watch.should_stop()) {
    if (const std::size_t absent = jobs_without_a_file(plan, folder); absent > 0)
      return {.settings = plan.settings, .sweep = plan.sweep, .jobs = plan.jobs(), .missing = absent};
    plan.load(folder);
  }
  StudyResult study = summarize(std::move(plan));
  if (study.missing > 0 && !watch.should_stop()) study.failure.clear();  // the other shards may fare better
  if (!study.failure.empty() && shard.count == 1) refuse_total_failure(study, folder);
  return study;
}

std::optional<Submission> submit_jobs(const Settings& settings, const Folder& folder, const Notes& notes) {
  JobPlan plan = JobPlan::to_run(settings, folder, notes);
  // The machine that submits seldom has the GPU that the tasks will have.
  open_study(plan, JobRunner(plan, folder, ignore_notes, false), folder);
  std::vector<bool> pending;
  pending.reserve(plan.tasks.size());
  for (const JobPlan::Task& task : plan.tasks) pending.push_back(plan.pending(task));
  const bool gpu = std::ranges::any_of(plan.sweep.points, [](const SweepPoint& point) {
    return std::ranges::any_of(all_modes(point.settings),
                               [&](const std::string& mode) { return may_use_gpu(mode, point.settings); });
  });
  return submit_to_slurm(folder, settings, {"study", std::filesystem::absolute(folder.path() / "config.toml").string()},
                         pending, gpu, notes);
}

}  // namespace tidalbench::studies
