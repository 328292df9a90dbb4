#include "studies/report/comparison_page.hpp"

#include <fmt/format.h>

#include "studies/config/sweep.hpp"
#include "validate/comparison.hpp"

namespace tidalbench::studies {
namespace {

std::string contest_name(const Json& contest) {
  std::string name = contest["mode"];
  if (contest["candidate_mode"] != name) name += " → " + contest["candidate_mode"].get<std::string>();
  return contest["settings"].empty() ? name : fmt::format("{} at {}", name, values_text(contest["settings"]));
}

std::string verdict_sentence(const Json& comparison) {
  const double tolerance = comparison["tolerance"];
  if (comparison["verdict"] == "regression")
    return fmt::format("REGRESSION: a figure is worse by more than its tolerance ({:g}), and not by chance.",
                       tolerance);
  if (comparison["verdict"] == "holds")
    return fmt::format("No regression: the intervals rule out a fall of more than {:g}.", tolerance);
  return fmt::format(
      "UNDECIDED: too few streams to tell. It takes at least {}, and an interval that rules out a fall of more than "
      "{:g}. Raise --streams in both studies, or --tolerance.",
      validate::kFewestPairs, tolerance);
}

}  // namespace

Table comparison_table(const Json& comparison) {
  Table table{
      {"mode", "verdict", "streams", "mean purity", "its change", "completeness change", "time ratio"}, {}, {}, 2};
  for (const Json& contest : comparison["comparisons"]) {
    const Json& purity = contest["purity"];
    table.rows.push_back(
        {contest_name(contest), contest["verdict"], contest["streams"].dump(),
         fmt::format("{:.3f} → {:.3f}", purity["baseline"].get<double>(), purity["candidate"].get<double>()),
         estimate_text(purity, "change", 3), estimate_text(contest["completeness"], "change", 3),
         estimate_text(contest["time"], "ratio")});
    if (contest.contains("false_alarms")) {
      table.remarks.push_back(fmt::format("{}: the rate of false alarms, {:.2f}, changes by {}.", contest_name(contest),
                                          contest["false_alarms"]["baseline"].get<double>(),
                                          estimate_text(contest["false_alarms"], "change")));
    }
    std::vector<std::string> worst;
    for (const Json& stream : contest["worse"]) {
      if (worst.size() < 6)
        worst.push_back(fmt::format("{} ({:.2f} → {:.2f})", stream["stream"].dump(), stream["baseline"].get<double>(),
                                    stream["candidate"].get<double>()));
    }
    if (worst.empty()) continue;
    table.remarks.push_back(fmt::format("{}: {} streams got worse: {}{}", contest_name(contest),
                                        contest["worse"].size(), fmt::join(worst, ", "),
                                        worst.size() < contest["worse"].size() ? ", …" : "."));
  }
  if (const std::string changed = comparison["changed"]; !changed.empty())
    table.remarks.push_back(fmt::format("Unlike the candidate, the baseline has {}.", changed));
  if (comparison["missing"] > 0)
    table.remarks.push_back(
        fmt::format("INCOMPLETE: {} jobs of the two studies have not run.", comparison["missing"].dump()));
  table.remarks.emplace_back("In brackets: intervals that all hold at once with 95% confidence.");
  table.remarks.push_back(verdict_sentence(comparison));
  return table;
}

Page comparison_page(const Json& comparison) {
  constexpr std::size_t kMostFigures = 60;
  Page page(fmt::format("{} against {}", comparison["candidate"].get<std::string>(),
                        comparison["baseline"].get<std::string>()));
  page.paragraph(verdict_sentence(comparison));
  Table table = comparison_table(comparison);
  table.remarks.pop_back();
  page.table(table);
  for (std::size_t number = 0; const Json& contest : comparison["comparisons"]) {
    if (++number > kMostFigures) break;
    page.heading(contest_name(contest));
    Series streams{"a stream", Series::Style::kDots};
    for (const Json& pair : contest["purities"]) streams.add(pair[0].get<double>(), pair[1].get<double>());
    page.figure({fmt::format("comparison-{}", number),
                 "Streams below the line got worse.",
                 {{fraction_axis("purity in the baseline"),
                   fraction_axis("purity in the candidate"),
                   {streams, {"no change", Series::Style::kLine, {0, 1}, {0, 1}}}}}});
    Table worse{{"stream that got worse", "failure", "baseline", "candidate"}, {}, {}, 2};
    for (const Json& stream : contest["worse"])
      worse.rows.push_back({stream["stream"].dump(), stream["error"],
                            fmt::format("{:.2f}", stream["baseline"].get<double>()),
                            fmt::format("{:.2f}", stream["candidate"].get<double>())});
    if (!worse.rows.empty()) page.table(worse);
  }
  return page;
}

}  // namespace tidalbench::studies
