// tidalbench study
#include "studies/study.hpp"

#include <fmt/format.h>

#include "studies/commands/command.hpp"
#include "studies/progress.hpp"
#include "studies/summary.hpp"

namespace tidalbench::studies {
namespace {

Output run_study_command(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  const std::filesystem::path folder = arguments.text("--output");
  ProgressBar bar(fmt::format("{} streams", settings.streams), arguments.quiet());
  const Json summary = run_study(
      settings, folder, [&](double done) { bar.show(done); }, arguments.notes());
  return {summary, fmt::format("{}\nThe report is in {}: results.csv, summary.json and config.toml.\n",
                               summary_table(summary), folder.string())};
}

}  // namespace

Command study_command() {
  return {
      "study", "Inject mock streams, run the detector on each, and tabulate what it recovers",
      "tidalbench study reference -o results/near --streams 20 --set progenitor.distance_kpc=5,8",
      with_shared(
          {{"SETTINGS", "PRESET|FILE.toml", fmt::format("One of {}, or a file", fmt::join(preset_names(), ", ")), "",
            Option::Use::kRequired},
           {"--output", "DIR", "The study's folder; what it holds already is reused", "", Option::Use::kRequired},
           {"--streams", "N", "How many streams", "study.streams"},
           {"--modes", "A,B", "Of narrow, wide, two-pass, two-pass-oracle, guided, blind, supervised", "study.modes"}},
          {"--seed", "--profile", "--classifier", "--backend", "--device", "--set"}),
      run_study_command};
}

}  // namespace tidalbench::studies
