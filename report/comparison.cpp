// Two studies, pair by pair.
#include "report/report.hpp"

namespace tidalbench::report {
namespace {

std::string verdict_sentence(const Comparison& comparison) {
  const double tolerance = comparison.tolerance;
  if (comparison.verdict == validate::Verdict::kRegression) {
    if (std::ranges::any_of(comparison.modes, &ModeComparison::new_failures))
      return "REGRESSION: the candidate fails where the baseline does not.";
    return fmt::format("REGRESSION: a figure is worse by more than its tolerance ({:g}), and not by chance.",
                       tolerance);
  }
  if (comparison.verdict == validate::Verdict::kHolds)
    return fmt::format("No regression: the intervals rule out a fall of more than {:g}.", tolerance);
  return fmt::format(
      "UNDECIDED: too few streams to rule out a change of more than {:g}. {}", tolerance,
      comparison.streams_needed
          ? fmt::format("About {} streams in all would settle it; or raise --tolerance.", *comparison.streams_needed)
          : fmt::format("Not even {} would settle it, so change --tolerance.", validate::kMostPairs));
}

std::string figure_text(const ModeComparison& mode_comparison, const std::string& figure) {
  if (figure == "time") return fmt::format("its ratio is {}", estimate_text(mode_comparison.time_ratio));
  if (figure == "failures" && mode_comparison.new_failures == 0) return "none is new";
  if (figure == "failures")
    return fmt::format("{} are new; the first: {}", mode_comparison.new_failures, mode_comparison.first_error);
  if (figure == "false_alarms") {
    if (!mode_comparison.false_alarms) return "no empty patch has been searched by both; see study.empty_patches";
    return fmt::format("their rate in {} empty patches, {:.2f}, changes by {}, with p = {:.2g} for a rise",
                       mode_comparison.empty_patches, mode_comparison.false_alarms->baseline,
                       estimate_text(mode_comparison.false_alarms->change), mode_comparison.false_alarms_p);
  }
  const auto& [baseline, change] =
      figure == "purity" ? mode_comparison.purity
                         : (figure == "completeness" ? mode_comparison.completeness : mode_comparison.purity_at_n);
  return fmt::format("its mean, {:.3f}, changes by {}", baseline, estimate_text(change, 3));
}

}  // namespace

std::string comparison_name(const ModeComparison& mode_comparison) {
  std::string name = mode_comparison.mode;
  if (mode_comparison.candidate_mode != name) name += " → " + mode_comparison.candidate_mode;
  return mode_comparison.settings.empty() ? name : fmt::format("{} at {}", name, values_text(mode_comparison.settings));
}

std::string check_text(const ModeComparison& mode_comparison, const ModeComparison::Check& check) {
  const std::optional<std::size_t> needed = check.judgement.pairs_needed;
  return figure_text(mode_comparison, check.figure) +
         (needed ? fmt::format("; about {} {} would settle it", *needed,
                               check.figure == "false_alarms" ? "empty patches" : "streams")
                 : "");
}

Table comparison_table(const Comparison& comparison) {
  Table table{
      {"mode", "verdict", "streams", "recovered", "mean purity", "its change", "completeness change", "time ratio"},
      {},
      {},
      2};
  for (const ModeComparison& mode_comparison : comparison.modes) {
    const auto& [baseline, change] = mode_comparison.purity;
    table.rows.push_back({comparison_name(mode_comparison), name_of(mode_comparison.verdict),
                          std::to_string(mode_comparison.streams.size()),
                          fmt::format("{} → {}", mode_comparison.recovered[0], mode_comparison.recovered[1]),
                          fmt::format("{:.3f} → {:.3f}", baseline, baseline + change.value), estimate_text(change, 3),
                          estimate_text(mode_comparison.completeness.change, 3),
                          estimate_text(mode_comparison.time_ratio)});
    for (const ModeComparison::Check& check : mode_comparison.checks) {
      if (check.judgement.verdict != validate::Verdict::kHolds || check.figure == "false_alarms")
        table.remarks.push_back(fmt::format("{}, {} ({}): {}.", comparison_name(mode_comparison), check.figure,
                                            name_of(check.judgement.verdict), check_text(mode_comparison, check)));
    }
    if (mode_comparison.old_failures > 0)
      table.remarks.push_back(fmt::format("{}: the baseline failed on {} patches, which are left out.",
                                          comparison_name(mode_comparison), mode_comparison.old_failures));
    if (mode_comparison.mode == mode_comparison.candidate_mode &&
        mode_comparison.versions[0] != mode_comparison.versions[1])
      table.remarks.push_back(fmt::format("{}: its version was '{}', and is '{}'.", comparison_name(mode_comparison),
                                          mode_comparison.versions[0], mode_comparison.versions[1]));
    std::vector<std::string> worst;
    for (const ModeComparison::Purities& stream : mode_comparison.worse) {
      if (worst.size() < 6)
        worst.push_back(fmt::format("{} ({:.2f} → {:.2f})", stream.stream, stream.baseline, stream.candidate));
    }
    if (worst.empty()) continue;
    table.remarks.push_back(fmt::format("{}: {} streams got worse: {}{}", comparison_name(mode_comparison),
                                        mode_comparison.worse.size(), fmt::join(worst, ", "),
                                        worst.size() < mode_comparison.worse.size() ? ", …" : "."));
  }
  if (!comparison.changed.empty())
    table.remarks.push_back(fmt::format("Unlike the candidate, the baseline has {}.", comparison.changed));
  if (comparison.missing > 0)
    table.remarks.push_back(fmt::format("INCOMPLETE: {} jobs of the two studies have not run.", comparison.missing));
  table.remarks.emplace_back("In brackets: intervals that all hold at once with 95% confidence.");
  table.remarks.push_back(verdict_sentence(comparison));
  return table;
}

Page comparison_page(const Comparison& comparison) {
  constexpr std::size_t kMostFigures = 60;
  Page page(comparison.candidate == comparison.baseline
                ? comparison.baseline
                : fmt::format("{} against {}", comparison.candidate, comparison.baseline));
  page.verdict({verdict_sentence(comparison)});
  Table table = comparison_table(comparison);
  table.remarks.pop_back();
  page.named_table("comparison", table);
  for (std::size_t number = 0; const ModeComparison& mode_comparison : comparison.modes) {
    if (++number > kMostFigures) break;
    page.heading(comparison_name(mode_comparison));
    Series streams{"a stream", Series::Style::kDots};
    for (const ModeComparison::Purities& pair : mode_comparison.streams) streams.add(pair.baseline, pair.candidate);
    page.figure({fmt::format("comparison-{}", number),
                 "Streams below the line got worse.",
                 {{fraction_axis("purity in the baseline"),
                   fraction_axis("purity in the candidate"),
                   {streams, {"no change", Series::Style::kLine, {0, 1}, {0, 1}}}}}});
    Table worse{{"stream that got worse", "failure", "baseline", "candidate"}, {}, {}, 2};
    for (const ModeComparison::Purities& stream : mode_comparison.worse)
      worse.rows.push_back({std::to_string(stream.stream), stream.error, fmt::format("{:.2f}", stream.baseline),
                            fmt::format("{:.2f}", stream.candidate)});
    if (!worse.rows.empty()) page.table(worse);
  }
  return page;
}

}  // namespace tidalbench::report
