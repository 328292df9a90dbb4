// tidalbench compare
#include "studies/injection/compare.hpp"

#include "studies/commands/command.hpp"
#include "studies/report/comparison_page.hpp"

namespace tidalbench::studies {
namespace {

Output run_compare(const Arguments& arguments) {
  arguments.check_output("--report");
  CompareOptions options;
  if (arguments.has("--tolerance")) options.tolerance = arguments.numbers("--tolerance", 1, 1)[0];
  if (arguments.has("--time-tolerance")) options.time_tolerance = arguments.numbers("--time-tolerance", 1, 1e6)[0];
  for (const auto& [before, after] : arguments.pairs("--pair")) options.modes[before] = after;
  const Json comparison = compare_studies(arguments.text("BASELINE"), arguments.text("CANDIDATE"), options);
  if (arguments.has("--report")) comparison_page(comparison).write(arguments.text("--report"));
  const bool failed = arguments.has("--strict") ? comparison["verdict"] != "holds" || comparison["missing"] > 0
                                                : comparison["regression"] == true;
  return {comparison, comparison_table(comparison).text(), failed ? 1 : 0};
}

}  // namespace

Command compare_command() {
  using enum Option::Use;
  return {
      "compare", "Pair the streams of two studies; exits 1 if the second is worse",
      "tidalbench compare results/before results/after --tolerance 0.05 --report change.html",
      with_shared(
          {{"BASELINE", "DIR", "The study before the change", "", kRequired},
           {"CANDIDATE", "DIR", "The study after it, on the same mocks", "", kRequired},
           {"--tolerance", "X", "The fall in mean purity or completeness, or rise in false alarms, to accept (0.02)"},
           {"--time-tolerance", "RATIO", "How many times slower it may be (any)"},
           {"--pair", "A=B", "Set the baseline's mode A against the candidate's B (equal names)", "", kRepeated},
           {"--strict", "", "Also exit 1 when there are too few streams to tell", "", kSwitch}},
          {"--report"}),
      run_compare};
}

}  // namespace tidalbench::studies
