#include "studies/summary.hpp"

#include <fmt/format.h>

#include "catalog/statistics.hpp"

namespace tidalbench::studies {
namespace {

/// Quoted, and never a formula to a spreadsheet.
std::string csv_text(const std::string& text) {
  if (text.empty()) return text;
  std::string cell = text.find_first_of("=+-@\t") == 0 ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

Json mode_summary(const std::string& mode, std::span<const StreamResult> results) {
  std::vector<validate::Recovery> recoveries;
  std::vector<double> seconds;
  std::size_t failed = 0;
  for (const StreamResult& result : results) {
    const Outcome& outcome = result.modes.at(mode);
    recoveries.push_back(outcome.recovery);
    seconds.push_back(outcome.seconds);
    failed += outcome.error.empty() ? 0 : 1;
  }
  const validate::RecoveryRates rates = validate::tabulate(recoveries);
  const auto count_interval = [&](std::size_t count) {
    const validate::Estimate share = validate::proportion(count, rates.streams);
    const auto streams = static_cast<double>(rates.streams);
    return Json{share.low * streams, share.high * streams};
  };
  Json summary{{"streams", rates.streams},
               {"failed", failed},
               {"nonzero", rates.nonzero},
               {"nonzero_interval", count_interval(rates.nonzero)},
               {"high_purity", rates.high_purity},
               {"high_purity_interval", count_interval(rates.high_purity)},
               {"median_purity", rates.median_purity.value},
               {"median_purity_interval", interval_of(rates.median_purity)},
               {"median_completeness", rates.median_completeness.value},
               {"median_completeness_interval", interval_of(rates.median_completeness)},
               {"chance_nonzero", rates.chance_nonzero},
               {"chance_purity", rates.chance_purity},
               {"mean_seconds", catalog::mean(seconds)}};
  if (rates.members_for_half) summary["members_for_half"] = *rates.members_for_half;
  for (const validate::ScoreBin& bin : rates.calibration) {
    if (bin.stars == 0) continue;
    const auto stars = static_cast<double>(bin.stars);
    summary["calibration"].push_back({{"stars", bin.stars},
                                      {"probability", bin.summed_scores / stars},
                                      {"members", static_cast<double>(bin.members) / stars}});
  }
  return summary;
}

}  // namespace

std::string results_csv(const Settings& settings, std::span<const StreamResult> results) {
  // A stream that failed early has fewer properties than the others.
  const Json& fullest =
      std::ranges::max_element(results, {}, [](const StreamResult& r) { return r.properties.size(); })->properties;
  std::string text = "stream,mode,purity,completeness,selected,found,members,chance_purity,chance_nonzero";
  for (const auto& [name, value] : fullest.items()) text += ',' + name;
  text += ",p_value,error,format_version\n";
  for (const StreamResult& result : results) {
    for (const StudyMode mode : settings.modes) {
      const Outcome& outcome = result.modes.at(name_of(mode));
      const validate::Recovery& r = outcome.recovery;
      text += fmt::format("{},{},{:.6g},{:.6g},{},{},{},{:.6g},{:.6g}", result.stream, name_of(mode), r.purity().value,
                          r.completeness().value, r.selected, r.found, r.members, r.chance_purity, r.chance_nonzero);
      for (const auto& [name, value] : fullest.items()) {
        text += result.properties.contains(name) ? fmt::format(",{:.9g}", result.properties[name].get<double>()) : ",";
      }
      text += mode == StudyMode::kBlind ? fmt::format(",{:.4g}", outcome.p_value) : ",";
      text += fmt::format(",{},{}\n", csv_text(outcome.error), kStudyFormatVersion);
    }
  }
  return text;
}

Json summarize(const Settings& settings, std::span<const StreamResult> results, const std::string& trainer) {
  Json summary{{"format_version", kStudyFormatVersion},
               {"version", TIDALBENCH_VERSION},
               {"name", settings.name},
               {"seed", settings.seed},
               {"recipe", settings.values()["stream.recipe"]},
               {"trainer", trainer},
               {"window_from_truth", true},
               {"leaky", settings.mock.imitation.exact_field_photometry}};
  for (const StudyMode mode : settings.modes) summary["modes"][name_of(mode)] = mode_summary(name_of(mode), results);
  return summary;
}

Json false_alarms(const Settings& settings, std::span<const StreamResult> empties) {
  std::vector<double> p_values;
  for (const StreamResult& patch : empties) {
    if (const Outcome& scan = patch.modes.at(name_of(StudyMode::kBlind)); scan.error.empty())
      p_values.push_back(scan.p_value);
  }
  const std::size_t alarms = std::ranges::count_if(p_values, [&](double p) { return p < settings.detect.max_p; });
  const validate::Estimate rate = validate::proportion(alarms, p_values.size());
  return {{"patches", p_values.size()},
          {"failed", empties.size() - p_values.size()},
          {"max_p", settings.detect.max_p},
          {"alarms", alarms},
          {"rate", rate.value},
          {"rate_interval", interval_of(rate)},
          {"p_values", p_values}};
}

std::string summary_table(const Json& summary) {
  const auto line = [](const auto&... cells) {
    return fmt::format("{:<24}{:>8}{:>10}{:>10}{:>18}{:>22}{:>10}\n", cells...);
  };
  const auto with_interval = [](const Json& mode, const std::string& name, int digits) {
    const Json& interval = mode[name + "_interval"];
    return fmt::format("{1:.{0}f} ({2:.{0}f}-{3:.{0}f})", digits, mode[name].get<double>(), interval[0].get<double>(),
                       interval[1].get<double>());
  };
  std::string text = fmt::format("{} (seed {}, {})\n\n", summary["name"].get<std::string>(), summary["seed"].dump(),
                                 summary["trainer"].get<std::string>());
  text += line("mode", "streams", "non-zero", "by chance", "purity > 50%", "median purity", "s/stream");
  std::string failures;
  for (const auto& [name, mode] : summary["modes"].items()) {
    text += line(name, mode["streams"].dump(), mode["nonzero"].dump(),
                 fmt::format("{:.1f}", mode["chance_nonzero"].get<double>()), with_interval(mode, "high_purity", 0),
                 with_interval(mode, "median_purity", 2), fmt::format("{:.1f}", mode["mean_seconds"].get<double>()));
    if (mode["failed"] > 0)
      failures += fmt::format("{} failed on {} streams, which count as purity 0; results.csv says why.\n", name,
                              mode["failed"].dump());
  }
  text += line("paper: narrow", "100", "76", "", "57", "", "");
  text += line("paper: two-pass-oracle", "100", "96", "", "66", "0.86", "");
  text +=
      "\nIn brackets: 95% intervals. Windows are centred from truth; blind has none. The paper (Pettee et al. 2023) "
      "used its own "
      "mocks.\n";
  if (summary.contains("false_alarms")) {
    const Json& empty = summary["false_alarms"];
    text += fmt::format("False alarms of the blind scan at p < {}: {} of {} patches without a stream, a rate of {}.\n",
                        empty["max_p"].dump(), empty["alarms"].dump(), empty["patches"].dump(),
                        with_interval(empty, "rate", 2));
    if (empty["failed"] > 0)
      text += fmt::format("{} more of those patches could not be scanned.\n", empty["failed"].dump());
  }
  if (summary["leaky"] == true) text += "LEAKY MOCKS: only the members have photometric errors, which marks them.\n";
  return text + failures;
}

}  // namespace tidalbench::studies
