// tidalbench study, and tidalbench report
#include "studies/injection/study.hpp"

#include <fmt/format.h>

#include "studies/commands/command.hpp"
#include "studies/injection/summary.hpp"
#include "studies/run/progress.hpp"
#include "studies/survey/survey.hpp"

namespace tidalbench::studies {
namespace {

Output study_output(const Json& summary, const std::filesystem::path& folder) {
  if (!summary.contains("modes")) return unfinished_output(summary);
  return {summary,
          fmt::format(
              "{} (seed {}, {})\n\n{}\nThe report is {}. Beside it are results.csv, summary.json and config.toml.\n",
              summary["name"].get<std::string>(), summary["seed"].dump(), summary["trainer"].get<std::string>(),
              recovery_table(summary).text(), (folder / "report.html").string())};
}

Output run_study_command(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  const std::filesystem::path folder = arguments.text("--output");
  const Shard shard = arguments.shard();
  if (arguments.has("--dry-run")) {
    const Json plan = rehearse_study(settings, folder, shard);
    return {
        plan,
        fmt::format("Streams: {}. Points of the sweep: {}. Jobs: {}, with {} still to run.\nThat takes about {} on {} "
                    "threads ({} of CPU time), within a factor of three.\n",
                    plan["streams"].dump(), plan["points"].dump(), plan["jobs"].dump(), plan["missing"].dump(),
                    duration_text(plan["seconds"]), plan["threads"].dump(), duration_text(plan["core_seconds"]))};
  }
  if (folder.empty()) throw InputError("--output is required; see --help");
  if (arguments.has("--slurm")) {
    if (const Json submitted = submit_study(settings, folder); !submitted.is_null())
      return submitted_output(submitted, folder);
  }
  ProgressBar bar(fmt::format("{} streams", settings.streams), arguments.quiet());
  return study_output(run_study(settings, folder, {[&](double done) { bar.show(done); }, arguments.notes()}, shard),
                      folder);
}

Output run_report(const Arguments& arguments) {
  const std::filesystem::path folder = arguments.text("DIR");
  if (Folder(folder).is_survey()) return survey_output(report_survey(folder), folder);
  return study_output(
      report_study(folder, {arguments.whole_number("--point"), arguments.whole_number("--first-stream").value_or(0)}),
      folder);
}

}  // namespace

Command study_command() {
  using enum Option::Use;
  return {
      "study", "Inject mock streams, run the detector on each, and tabulate what it recovers",
      "tidalbench study reference -o results/near --streams 20 --set progenitor.distance_kpc=5,8",
      with_shared({{"SETTINGS", "PRESET|FILE.toml",
                    fmt::format("One of {}, or a file", fmt::join(preset_names(), ", ")), "", kRequired},
                   {"--output", "DIR", "The study's folder; what it holds already is reused"},
                   {"--streams", "N", "How many streams", "study.streams"},
                   {"--modes", "A,B", "Of narrow, wide, two-pass, two-pass-oracle, guided, blind, supervised, external",
                    "study.modes"},
                   {"--dry-run", "", "Only say how many jobs there are, and about how long they take", "", kSwitch}},
                  {"--shard", "--slurm", "--seed", "--profile", "--classifier", "--backend", "--device", "--set"}),
      run_study_command};
}

Command report_command() {
  return {"report",
          "Write the tables and the page of a study or a survey, from the jobs that are done",
          "tidalbench report results/near",
          {{"DIR", "DIR", "Its folder", "", Option::Use::kRequired},
           {"--point", "N", "The point of a sweep whose streams are drawn (the best)"},
           {"--first-stream", "N", "The first stream that is drawn, of a large study (0)"}},
          run_report};
}

}  // namespace tidalbench::studies
