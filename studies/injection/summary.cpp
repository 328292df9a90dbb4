#include "studies/injection/summary.hpp"

#include <fmt/format.h>

#include <set>

#include "catalog/statistics.hpp"

namespace tidalbench::studies {
namespace {

Json mode_summary(const std::string& mode, std::span<const Job> jobs) {
  std::vector<validate::Recovery> recoveries;
  std::vector<double> seconds;
  std::size_t failed = 0;
  for (const Job& job : jobs) {
    const Outcome& outcome = job.modes.at(mode);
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
               {"chance_nonzero", rates.chance_nonzero},
               {"chance_purity", rates.chance_purity},
               {"mean_seconds", jobs.empty() ? 0 : catalog::mean(seconds)}};
  put_estimate(summary, "median_purity", rates.median_purity);
  put_estimate(summary, "median_completeness", rates.median_completeness);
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

Json false_alarms(const Settings& settings, std::span<const Job> empties) {
  std::vector<double> p_values;
  for (const Job& patch : empties) {
    if (const Outcome& scan = patch.modes.at(name_of(StudyMode::kBlind)); scan.error.empty())
      p_values.push_back(scan.p_value);
  }
  const std::size_t alarms = std::ranges::count_if(p_values, [&](double p) { return p < settings.detect.max_p; });
  Json json{{"patches", p_values.size()},
            {"failed", empties.size() - p_values.size()},
            {"max_p", settings.detect.max_p},
            {"alarms", alarms},
            {"p_values", p_values}};
  put_estimate(json, "rate", validate::proportion(alarms, p_values.size()));
  return json;
}

std::set<std::string> distinct(const Results& results, std::string Job::*text) {
  std::set<std::string> values;
  for (const Results::Point& point : results.points) {
    for (const Job& job : point.streams) values.insert(job.*text);
  }
  return values;
}

void add_point_remarks(const Json& point, const std::string& where, std::vector<std::string>& remarks) {
  for (const auto& [name, mode] : point["modes"].items()) {
    if (mode["failed"] > 0)
      remarks.push_back(fmt::format("{}{} failed on {} streams, which count as purity 0; results.csv says why.", where,
                                    name, mode["failed"].dump()));
    if (mode.contains("members_for_half"))
      remarks.push_back(fmt::format("{}{} recovers half of the streams at about {:.0f} members.", where, name,
                                    mode["members_for_half"].get<double>()));
  }
  if (!point.contains("false_alarms")) return;
  const Json& empty = point["false_alarms"];
  remarks.push_back(fmt::format(
      "{}False alarms of the blind scan at p < {}: {} of {} patches without a stream, a rate of {}.", where,
      empty["max_p"].dump(), empty["alarms"].dump(), empty["patches"].dump(), estimate_text(empty, "rate")));
  if (empty["failed"] > 0)
    remarks.push_back(fmt::format("{} more of those patches could not be scanned.", empty["failed"].dump()));
}

/// The values in which a point departs from the study's own settings.
std::string point_name(const Json& point) {
  return fmt::format("{}: {}", point["point"].dump(),
                     point["departs"].empty() ? "as the study" : values_text(point["departs"]));
}

}  // namespace

Json summarize(const Results& results) {
  const Settings& settings = results.settings;
  const Json own = settings.values();
  Json summary{{"format_version", kStudyFormatVersion},
               {"version", TIDALBENCH_VERSION},
               {"name", settings.name},
               {"seed", settings.seed},
               {"training_seed", settings.training_seed.value_or(settings.seed)},
               {"recipe", own["stream.recipe"]},
               {"trainer", value_text(distinct(results, &Job::trainer))},
               {"versions", distinct(results, &Job::version)},
               {"hardware", distinct(results, &Job::hardware)},
               {"jobs", results.jobs},
               {"missing", results.missing},
               {"window_from_truth", true},
               {"leaky", std::ranges::any_of(results.sweep.points, [](const SweepPoint& p) {
                  return p.settings.mock.imitation.exact_field_photometry;
                })}};
  Json points = Json::array();
  for (std::size_t i = 0; i < results.points.size(); ++i) {
    const SweepPoint& place = results.sweep.points[i];
    Json point{{"point", i}, {"settings", place.values}, {"departs", Json::object()}};
    for (const auto& [key, value] : place.values.items()) {
      if (value != own[key] && key != "study.modes") point["departs"][key] = value;
    }
    for (const StudyMode mode : place.settings.modes)
      point["modes"][name_of(mode)] = mode_summary(name_of(mode), results.points[i].streams);
    if (!results.points[i].empties.empty())
      point["false_alarms"] = false_alarms(place.settings, results.points[i].empties);
    points.push_back(point);
  }
  for (const char* part : {"modes", "false_alarms"}) {
    if (points[0].contains(part)) summary[part] = points[0][part];
  }
  summary["points"] = points;
  return summary;
}

Table recovery_table(const Json& summary) {
  const bool swept = summary["points"].size() > 1;
  Table table{{"mode", "streams", "non-zero", "by chance", "purity > 50%", "median purity", "s/stream"},
              {},
              {"In brackets: 95% intervals. Windows are centred from truth; blind has none.",
               "The paper (Pettee et al. 2023) used its own mocks."}};
  for (const Json& point : summary["points"]) {
    for (const auto& [name, mode] : point["modes"].items()) {
      table.rows.push_back({name, mode["streams"].dump(), mode["nonzero"].dump(),
                            fmt::format("{:.1f}", mode["chance_nonzero"].get<double>()),
                            estimate_text(mode, "high_purity", 0), estimate_text(mode, "median_purity"),
                            fmt::format("{:.1f}", mode["mean_seconds"].get<double>())});
      if (swept) table.rows.back().insert(table.rows.back().begin(), point_name(point));
    }
    if (table.remarks.size() < 100)
      add_point_remarks(point, swept ? fmt::format("Point {}: ", point["point"].dump()) : "", table.remarks);
  }
  for (std::vector<std::string> row : {std::vector<std::string>{"paper: narrow", "100", "76", "", "57", "", ""},
                                       {"paper: two-pass-oracle", "100", "96", "", "66", "0.86", ""}}) {
    if (swept) row.insert(row.begin(), "");
    table.rows.push_back(row);
  }
  if (swept) table.header.insert(table.header.begin(), "point");
  table.word_columns = swept ? 2 : 1;
  if (summary["leaky"] == true)
    table.remarks.emplace_back("LEAKY MOCKS: only the members have photometric errors, which marks them.");
  if (summary["missing"] > 0)
    table.remarks.push_back(fmt::format("INCOMPLETE: {} of {} jobs have not run. The study's command runs them.",
                                        summary["missing"].dump(), summary["jobs"].dump()));
  return table;
}

}  // namespace tidalbench::studies
