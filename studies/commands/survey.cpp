// tidalbench survey
#include "studies/survey/survey.hpp"

#include "studies/commands/command.hpp"
#include "studies/report/survey_page.hpp"
#include "studies/run/progress.hpp"

namespace tidalbench::studies {
namespace {

Output run_survey_command(const Arguments& arguments) {
  Settings settings = arguments.settings();
  if (settings.name == Settings().name) settings.name = "survey";
  const catalog::ReadOptions options = arguments.read_options(settings);
  const SurveySources sources{arguments.paths("FILE"),
                              arguments.text("--centers"),
                              arguments.text("--members"),
                              arguments.text("--window"),
                              options.table,
                              options.columns};
  const std::filesystem::path folder = arguments.text("--output");
  const Shard shard = arguments.shard();
  if (arguments.has("--slurm")) {
    if (const Json submitted = submit_survey(sources, settings, folder); !submitted.is_null())
      return submitted_output(submitted, folder);
  }
  ProgressBar bar("patches", arguments.quiet());
  return survey_output(
      run_survey(sources, settings, folder, {[&](double done) { bar.show(done); }, arguments.notes()}, shard), folder);
}

}  // namespace

Output survey_output(const Json& summary, const std::filesystem::path& folder) {
  if (!summary.contains("patches")) return unfinished_output(summary);
  return {summary, fmt::format("{}\nThe report is {}. Beside it are candidates.csv, patches.csv and summary.json.\n",
                               survey_table(summary).text(), (folder / "report.html").string())};
}

Command survey_command() {
  using enum Option::Use;
  return {"survey", "Search many overlapping patches, count each star once, and join the segments into streams",
          "tidalbench survey gaia/*.fits -o results/gd1 --centers gd1 --members members.npy --cuts fiducial --kmeans",
          with_shared(
              {{"FILE", "FILE", "One catalogue, its parts, or a file for each patch", "", kSeveral},
               {"--output", "DIR", "The survey's folder; what it holds already is reused", "", kRequired},
               {"--centers", "FILE|gd1",
                "A table of ra, dec and, if you like, window_center, window_sigma (each file's own)"},
               {"--window", "MU,SIGMA|truth|blind",
                "For every patch (that of --centers; else truth if members are known; else blind)"}},
              {"--members", "--mode",    "--cuts",       "--kmeans",   "--top",    "--min-score", "--max-p",  "--axis",
               "--sr",      "--sb",      "--rank",       "--features", "--radius", "--table",     "--column", "--shard",
               "--slurm",   "--profile", "--classifier", "--backend",  "--device", "--seed",      "--config", "--set"}),
          run_survey_command};
}

}  // namespace tidalbench::studies
