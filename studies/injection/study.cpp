#include "studies/injection/study.hpp"

#include <omp.h>

#include "studies/injection/cost.hpp"
#include "studies/injection/modes.hpp"
#include "studies/injection/summary.hpp"
#include "studies/injection/tables.hpp"
#include "studies/inputs.hpp"
#include "studies/run/slurm.hpp"

namespace tidalbench::studies {
namespace {

/// What the points of a study need, made before its first job so that a fault shows at once.
class Workshop {
 public:
  Workshop(const Plan& plan, const Folder& folder, const UserDetector& detector, const Notes& notes)
      : plan_(plan), folder_(folder) {
    for (const SweepPoint& point : plan.sweep.points) {
      const Settings& own = point.settings;
      if (std::ranges::count(own.modes, StudyMode::kExternal) > 0 && own.external.command.empty() && !detector)
        throw InputError("the mode external needs external.command");
      const catalog::Patch* background = nullptr;
      if (!own.background.empty()) {
        const Json values = own.values();
        const Json cut{own.background, values["patch.center"], values["patch.radius_deg"],
                       values["patch.max_parallax_mas"]};
        const auto [known, is_new] = backgrounds_.try_emplace(json_text(cut));
        if (is_new) known->second = read_background(own.background, own.mock.patch, notes);
        background = &known->second;
      }
      tools_.push_back({cwola::make_trainer(own.trainer),
                        detector ? detector : command_detector(own.external, folder.path()), background});
    }
  }

  /// Stores each job as soon as it is done.
  void run(const Plan::Task& task, const cwola::Progress& progress) const {
    std::optional<mock::Mock> mock;
    for (std::size_t i = 0; i < task.jobs.size(); ++i) {
      Job job{task.jobs[i].stream, task.jobs[i].empty, task.jobs[i].point};
      job.load(folder_, true);
      const Settings& own = plan_.settings_of(job);
      const std::vector<StudyMode> modes = job.missing(own);
      if (modes.empty()) continue;
      const Tools& tools = tools_[job.point];
      job.trainer = tools.trainer->name();
      try {
        if (!mock) mock = mock_for(job, own, tools.background);
        run_modes(job, own, *mock, *tools.trainer, tools.external, [&](double done) {
          progress((static_cast<double>(i) + std::min(done, 1.0)) / static_cast<double>(task.jobs.size()));
        });
      } catch (const InputError& error) {
        for (const StudyMode mode : modes) job.modes[name_of(mode)] = {.error = error.what()};
      }
      job.store(folder_);
    }
  }

 private:
  struct Tools {
    std::unique_ptr<cwola::Trainer> trainer;
    UserDetector external;
    const catalog::Patch* background;
  };

  const Plan& plan_;
  const Folder& folder_;
  std::map<std::string, catalog::Patch> backgrounds_;
  std::vector<Tools> tools_;
};

/// Settings with which nothing can run are bad input. The failures of a user's detector are results.
void refuse_total_failure(const Results& results, const Folder& folder) {
  std::vector<std::string> names;
  std::string cause;
  for (const Results::Point& point : results.points) {
    for (const std::vector<Job>* jobs : {&point.streams, &point.empties}) {
      for (const Job& job : *jobs) {
        for (const auto& [mode, outcome] : job.modes) {
          if (outcome.error.empty() || mode == name_of(StudyMode::kExternal)) return;
          if (cause.empty()) cause = outcome.error;
        }
        names.push_back(job.name());
      }
    }
  }
  folder.discard(names);
  throw InputError("every stream failed; the first: {}", cause);
}

Json write_tables(const Results& results, const Folder& folder, const PageChoice& choice) {
  Json summary = summarize(results);
  const Page page = study_page(results, summary, folder, choice);
  {
    const Claim alone = folder.claim_tables();
    folder.write("results.csv", results_csv(results));
    folder.write("curves.csv", curves_csv(results));
    folder.write("summary.json", json_text(summary));
    page.write(folder.path() / "report.html", folder.path() / "figures");
  }
  folder.tidy();
  return summary;
}

}  // namespace

Json run_study(const Settings& settings, const std::filesystem::path& path, const Listener& listener, Shard shard,
               const UserDetector& detector) {
  const Folder folder(path);
  Plan plan(settings);
  const Workshop workshop(plan, folder, detector, listener.notes);
  folder.open(settings, plan.inputs());
  folder.tidy();
  plan.load(folder);
  std::vector<std::size_t> pending;
  std::size_t finished = 0;
  std::size_t jobs = 0;
  for (std::size_t place = 0; place < plan.tasks.size(); ++place) {
    const Plan::Task& task = plan.tasks[place];
    if (shard.has(place) && plan.pending(task)) pending.push_back(task.number);
    jobs += task.jobs.size();
    for (const Job& job : task.jobs) finished += job.missing(plan.settings_of(job)).empty() ? 1 : 0;
  }
  if (finished > 0) listener.notes(fmt::format("{} of {} jobs are done already", finished, jobs));

  run_tasks(folder, pending, listener.progress, [&](std::size_t number, const cwola::Progress& progress) {
    workshop.run(*std::ranges::lower_bound(plan.tasks, number, {}, &Plan::Task::number), progress);
  });
  if (!pending.empty()) plan.load(folder);
  const Results results(std::move(plan));
  if (results.missing > 0) return {{"jobs", results.jobs}, {"missing", results.missing}};
  if (shard.count == 1) refuse_total_failure(results, folder);
  return write_tables(results, folder, {});
}

Json report_study(const std::filesystem::path& path, const PageChoice& choice) {
  const Folder folder(path);
  return write_tables(load_results(folder), folder, choice);
}

Json submit_study(const Settings& settings, const std::filesystem::path& path) {
  const Folder folder(path);
  Plan plan(settings);
  // The machine that submits seldom has the GPU that the tasks will have.
  Plan on_processor = plan;
  for (SweepPoint& point : on_processor.sweep.points) point.settings.trainer = {};
  static_cast<void>(Workshop(on_processor, folder, {}, ignore_notes));
  folder.open(settings, plan.inputs());
  plan.load(folder);
  std::vector<bool> pending;
  for (const Plan::Task& task : plan.tasks) pending.push_back(plan.pending(task));
  return submit_to_slurm(folder, settings, {"study", std::filesystem::absolute(path / "config.toml").string()},
                         pending);
}

Json rehearse_study(const Settings& settings, const std::filesystem::path& path, Shard shard) {
  const Folder folder(path);
  Plan plan(settings);
  folder.check(settings, plan.inputs());
  plan.load(folder);
  const CostModel cost(plan);
  std::size_t jobs = 0;
  std::size_t left = 0;
  double seconds = 0;
  for (std::size_t place = 0; place < plan.tasks.size(); ++place) {
    if (!shard.has(place)) continue;
    const Plan::Task& task = plan.tasks[place];
    if (plan.pending(task)) seconds += mock_seconds(plan.settings_of(task.jobs[0]));
    jobs += task.jobs.size();
    for (const Job& job : task.jobs) {
      left += job.missing(plan.settings_of(job)).empty() ? 0 : 1;
      seconds += cost.seconds_left(job);
    }
  }
  return {{"streams", settings.streams},
          {"points", plan.sweep.points.size()},
          {"jobs", jobs},
          {"missing", left},
          {"core_seconds", seconds},
          {"threads", omp_get_max_threads()},
          {"seconds", seconds / omp_get_max_threads()}};
}

}  // namespace tidalbench::studies
