// tidalbench study, report, compare and settings
#include "base/atomic_file.hpp"
#include "base/text.hpp"
#include "cli/command.hpp"
#include "studies/study/study.hpp"

namespace tidalbench::cli {
namespace {

Output study_output(const StudyResult& study, const Folder& folder, const PageChoice& choice = {}) {
  return {report::write_study(study, folder, choice),
          fmt::format("{} (seed {}{}{})\n\n{}\n{}\n{}", study.settings.name, study.settings.seed,
                      study.provenance.trainers.empty() ? "" : ", ", fmt::join(study.provenance.trainers, ","),
                      report::recovery_table(study).text(), report::paper_table(study).text(),
                      where_to_look(folder, "results.csv, summary.json and config.toml"))};
}

Output run_study(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  const Folder folder(arguments.text("--output"));
  const Shard shard = arguments.shard();
  if (arguments.has("--dry-run")) {
    const CostEstimate cost = estimate_cost(settings, folder, shard, arguments.notes());
    return {
        json_of(cost),
        fmt::format("Streams: {}. Points of the sweep: {}. Jobs: {}, with {} still to run.\nThat takes about {} on {} "
                    "threads ({} of CPU time), within a factor of three.\n",
                    cost.streams, cost.points, cost.jobs, cost.missing, duration_text(cost.core_seconds / cost.threads),
                    cost.threads, duration_text(cost.core_seconds))};
  }
  if (folder.path().empty()) throw InputError("--output is required; see --help");
  if (arguments.has("--slurm")) {
    if (const auto submitted = submit_jobs(settings, folder, arguments.notes()))
      return submitted_output(*submitted, folder);
  }
  ProgressBar bar(fmt::format("{} streams", settings.streams), arguments.quiet());
  const StudyResult study = run_jobs(settings, folder, bar.listener(arguments.notes()), shard);
  if (study.missing > 0 && study.failure.empty()) return unfinished_output(study.jobs, study.missing);
  Output output = study_output(study, folder);
  if (!study.failure.empty()) output.refusal = fmt::format("{}: {}", folder.path().string(), study.failure);
  return output;
}

Output run_report(const Arguments& arguments) {
  const Folder folder(arguments.text("DIR"));
  if (folder.is_survey()) return survey_output(folder);
  return study_output(load_study(folder), folder,
                      {arguments.whole_number("--point"), arguments.whole_number("--first-stream").value_or(0)});
}

Comparison comparison_of(const Arguments& arguments) {
  CompareOptions options;
  if (arguments.has("--tolerance")) options.tolerance = arguments.numbers("--tolerance", 1, 1)[0];
  if (arguments.has("--time-tolerance")) options.time_tolerance = arguments.numbers("--time-tolerance", 1, 1e6)[0];
  for (const auto& [before, after] : arguments.pairs("--pair")) options.modes[before] = after;
  if (arguments.has("--modes")) {
    const std::string given = arguments.text("--modes");
    const std::vector<std::string_view> names = split_words(given, ", ");
    if (names.size() != 2)
      throw InputError("--modes is '{}'; it must be two modes, the baseline first", excerpt(given));
    options.modes[std::string(names[0])] = names[1];
  }
  if (!arguments.has("CANDIDATE") && options.modes.empty())
    throw InputError("compare needs a second study, or --modes A,B for two modes of one");
  return compare_folders(arguments.text("BASELINE"),
                         arguments.text(arguments.has("CANDIDATE") ? "CANDIDATE" : "BASELINE"), options);
}

Output run_compare(const Arguments& arguments) {
  const std::string junit = arguments.text("--junit");
  Comparison comparison;
  try {
    comparison = comparison_of(arguments);
  } catch (const InputError& error) {
    // CI would otherwise show the file of an earlier run.
    if (!junit.empty()) write_file(junit, report::junit_xml_of_refusal(error.what()));
    throw;
  }
  if (!junit.empty()) write_file(junit, report::junit_xml(comparison, arguments.has("--strict")));
  if (arguments.has("--report")) report::comparison_page(comparison).write(arguments.text("--report"));
  const bool failed = arguments.has("--strict")
                          ? comparison.verdict != validate::Verdict::kHolds || comparison.missing > 0
                          : comparison.verdict == validate::Verdict::kRegression;
  return {json_of(comparison), report::comparison_table(comparison).text(), failed ? 1 : 0};
}

Output run_settings(const Arguments& arguments) {
  const Settings settings = arguments.settings();
  return {settings.values(), settings.to_toml(true)};
}

}  // namespace

std::vector<Command> study_commands() {
  using enum Option::Use;
  return {
      {"study", "Inject mock streams, run the detector on each, and tabulate what it recovers",
       "tidalbench study reference -o results/near --streams 20 --set progenitor.distance_kpc=5,8",
       with_shared(
           {{"SETTINGS", "PRESET|FILE.toml", fmt::format("One of {}, or a file", fmt::join(preset_names(), ", ")), "",
             kRequired},
            {"--output", "DIR", "The study's folder; what it holds already is reused"},
            {"--streams", "N", "How many streams", "study.streams"},
            {"--modes", "A,B", fmt::format("Named detectors, or of {}", fmt::join(mode_names(), ", ")), "study.modes"},
            {"--dry-run", "", "Only say how many jobs there are, and about how long they take", "", kSwitch}},
           "--shard --slurm --seed --background --where --profile --classifier --backend --device --set"),
       run_study},
      {"report",
       "Write the tables and the page of a study or a survey, from the jobs that are done",
       "tidalbench report results/near",
       {{"DIR", "DIR", "Its folder", "", kRequired},
        {"--point", "N", "The point of a sweep whose streams are drawn (the best)"},
        {"--first-stream", "N", "The first stream that is drawn, of a large study (0)"}},
       run_report},
      {"compare", "Pair the streams of two studies, or of two modes of one; exits 1 if the second is worse",
       "tidalbench compare results/before results/after --tolerance 0.05 --report change.html",
       with_shared(
           {{"BASELINE", "DIR", "The study before the change", "", kRequired},
            {"CANDIDATE", "DIR", "The study after it, on the same mocks (the same study)"},
            {"--modes", "A,B", "Set the baseline's mode A against the candidate's B"},
            {"--junit", "FILE.xml", "Also write each check as a JUnit test"},
            {"--tolerance", "X", "The fall in mean purity or completeness, or rise in false alarms, to accept (0.02)"},
            {"--time-tolerance", "RATIO", "How many times slower it may be (any)"},
            {"--pair", "A=B", "The same, for any number of pairs (equal names)", "", kRepeated},
            {"--strict", "", "Also exit 1 when there are too few streams to tell", "", kSwitch}},
           "--report"),
       run_compare},
      {"settings", "Print every setting with its value and meaning, as a TOML file to edit",
       "tidalbench settings demo > my-study.toml",
       with_shared({{"SETTINGS", "PRESET|FILE.toml", "The settings to print (the defaults)"}}, "--set"), run_settings}};
}

}  // namespace tidalbench::cli
