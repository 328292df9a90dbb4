// The trials of a detector, as a table and as a page.
#include "report/report.hpp"

namespace tidalbench::report {
namespace {

Table check_table(const CheckResult& check) {
  Table table{{"trial", "result", "finding"}, {}, {}, 3};
  for (const TrialResult& trial : check.trials) table.rows.push_back({trial.name, trial_outcome(trial), trial.finding});
  if (check.window_from_truth) table.remarks.emplace_back("A stream's window is centred from truth.");
  return table;
}

}  // namespace

std::string trial_outcome(const TrialResult& trial) {
  return !trial.passed ? "FAILED" : trial.applies ? "passed" : "does not apply";
}

std::string check_verdict(const CheckResult& check) {
  const auto applied = std::ranges::count(check.trials, true, &TrialResult::applies);
  const auto failed = std::ranges::count(check.trials, false, &TrialResult::passed);
  return failed == 0 ? fmt::format("{} passes all {} trials that apply to it.", check.mode, applied)
                     : fmt::format("{} fails {} of the {} trials that apply to it.", check.mode, failed, applied);
}

Page check_page(const CheckResult& check) {
  Page page("Check of the detector " + check.mode);
  page.verdict({check_verdict(check)});
  page.named_table("trials", check_table(check));
  for (const TrialResult& trial : check.trials) {
    if (trial.passed) continue;
    page.heading(trial.name);
    page.figure(star_figure(trial.picture, trial.name,
                            fmt::format("A sound detector {}. Here {}.", trial.demand, trial.finding)));
    page.listing(trial.repeat);
  }
  return page;
}

}  // namespace tidalbench::report
