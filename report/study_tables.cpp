// A study's tables: for the terminal, and as CSV.
#include "report/report.hpp"
#include "studies/results/columns.hpp"

namespace tidalbench::report {
namespace {

/// Each swept key, after a comma.
std::string point_header(const StudyResult& study) {
  std::string text;
  for (const auto& [key, value] : study.sweep.points[0].values.items()) text += ',' + key;
  return text;
}

std::string point_cells(const StudyResult& study, std::size_t point) {
  std::string text;
  for (const Json& value : study.sweep.points[point].values)
    text += ',' + (value.is_number() ? value_text(value) : csv_text(value_text(value)));
  return text;
}

std::string cell_of(const ResultColumn& column, const ResultRow& row) {
  const Json value = column.value(row);
  if (value.is_string()) return column.name == "mode" ? value.get<std::string>() : csv_text(value);
  if (value.is_number_float()) return fmt::format("{:.{}g}", value.get<double>(), column.digits);
  return value.is_null() ? "" : std::to_string(value.get<std::int64_t>());
}

/// A row for each point, stream and mode.
std::string results_csv(const StudyResult& study) {
  std::vector<ResultRow> rows;
  for (const PointResult& point : study.points) {
    for (const JobResult& job : point.streams) {
      for (const ModeSummary& mode : point.modes) rows.push_back({study, job, mode, job.modes.at(mode.mode)});
    }
  }
  std::vector<ResultColumn> columns = result_columns();
  std::erase_if(columns, [&](const ResultColumn& column) {
    return column.optional &&
           std::ranges::all_of(rows, [&](const ResultRow& row) { return column.value(row).is_null(); });
  });
  std::string text;
  for (const ResultColumn& column : columns)
    text += column.name + (column.name == "point" ? point_header(study) : "") + ',';
  text.back() = '\n';
  for (const ResultRow& row : rows) {
    for (const ResultColumn& column : columns)
      text.append(cell_of(column, row)).append(column.name == "point" ? point_cells(study, row.job.point) : "") += ',';
    text.back() = '\n';
  }
  return text;
}

/// A row for each point, mode and number of stars selected.
std::string curves_csv(const StudyResult& study) {
  std::string text =
      "mode,top,streams,high_purity,median_purity,purity_low,purity_high,median_completeness,completeness_low,"
      "completeness_high,point" +
      point_header(study) + ",format_version\n";
  const auto cells = [](const validate::Estimate& e) {
    return fmt::format("{:.6g},{:.6g},{:.6g}", e.value, e.low, e.high);
  };
  for (std::size_t point = 0; point < study.points.size(); ++point) {
    for (const ModeSummary& mode : study.points[point].modes) {
      for (const auto& [top, rates] : mode.curve) {
        text += fmt::format("{},{},{},{},{},{},{}{},{}\n", mode.mode, top, rates.streams, rates.high_purity,
                            cells(rates.median_purity), cells(rates.median_completeness), point,
                            point_cells(study, point), kStudyFormatVersion);
      }
    }
  }
  return text;
}

/// The total count of the objects, and a list of the most frequent names.
std::pair<std::size_t, std::string> objects_text(const std::map<std::string, std::size_t>& objects) {
  constexpr std::size_t kNamed = 4;
  std::vector<std::pair<std::string, std::size_t>> sorted(objects.begin(), objects.end());
  std::ranges::stable_sort(sorted, std::greater(), [](const auto& object) { return object.second; });
  std::size_t total = 0;
  std::vector<std::string> names;
  for (const auto& [name, count] : sorted) {
    total += count;
    if (names.size() < kNamed) names.push_back(count > 1 ? fmt::format("{} ({})", name, count) : name);
  }
  return {total, fmt::format("{}{}", fmt::join(names, ", "), sorted.size() > kNamed ? " and others" : "")};
}

void add_point_remarks(const PointResult& point, const std::string& where, std::vector<std::string>& remarks) {
  for (const ModeSummary& mode : point.modes) {
    if (mode.failed > 0)
      remarks.push_back(fmt::format("{}{} failed on {} streams, which count as purity 0; the first: {}", where,
                                    mode.mode, mode.failed, mode.first_error));
    if (mode.at_n.members_for_half)
      remarks.push_back(fmt::format("{}{} recovers half of the streams at about {:.0f} members.", where, mode.mode,
                                    *mode.at_n.members_for_half));
    if (const auto& claims = mode.claims)
      remarks.push_back(fmt::format("{}{} claims a stream in {} patches at p < {}; {} of those are recovered.", where,
                                    mode.mode, claims->claimed, claims->p_value, claims->recovered));
    if (const auto [count, names] = objects_text(mode.objects); count > 0)
      remarks.push_back(
          fmt::format("{}{} found a known object in place of {} of the streams: {}.", where, mode.mode, count, names));
    if (mode.versions.size() > 1)
      remarks.push_back(fmt::format("{}MIXED: the rows of {} are of the versions {}; results.csv says which.", where,
                                    mode.mode, fmt::join(mode.versions, "; ")));
    if (mode.sources.size() > 1)
      remarks.push_back(
          fmt::format("{}The rows of {} come from {} builds, whose source for the modes differs. Unless "
                      "its results are unchanged, use a new folder.",
                      where, mode.mode, mode.sources.size()));
  }
  for (const FalseAlarms& empty : point.false_alarms) {
    remarks.push_back(
        fmt::format("{}False alarms of the {} scan at p < {}: {} of {} patches without a stream, a rate of {}.", where,
                    empty.mode, empty.max_p, empty.alarms, empty.p_values.size(), estimate_text(empty.rate())));
    if (const auto [count, names] = objects_text(empty.objects); count > 0)
      remarks.back() += fmt::format(" Of those, {} are known objects that it did not name: {}.", count, names);
    if (const auto [count, names] = objects_text(empty.named); count > 0)
      remarks.back() += fmt::format(" Not counted are {} known objects that it found and named: {}.", count, names);
    if (empty.failed > 0)
      remarks.push_back(
          fmt::format("{} more of those patches could not be scanned; the first: {}", empty.failed, empty.first_error));
  }
}

/// A row for each point and mode: their names, and then its `cells`.
Table mode_table(const StudyResult& study, std::vector<std::string> header,
                 const std::function<std::vector<std::string>(const ModeSummary&, const PointResult&)>& cells) {
  header.insert(header.begin(), {"point", "mode"});
  Table table{header, {}, {}, 2};
  for (std::size_t i = 0; i < study.points.size(); ++i) {
    const PointResult& point = study.points[i];
    const std::string name =
        fmt::format("{}: {}", i, point.departs.empty() ? "as the study" : values_text(point.departs));
    for (const ModeSummary& mode : point.modes) {
      std::vector<std::string>& row = table.rows.emplace_back(cells(mode, point));
      row.insert(row.begin(), {study.points.size() > 1 ? name : "", mode.mode});
    }
  }
  return table;
}

std::vector<std::string> recovery_cells(const ModeSummary& mode, const PointResult& point) {
  const auto empty = std::ranges::find(point.false_alarms, mode.mode, &FalseAlarms::mode);
  return {std::to_string(mode.rates.streams),
          mode.failed > 0 ? std::to_string(mode.failed) : "",
          estimate_text(mode.streams(mode.at_n.high_purity), 0),
          empty == point.false_alarms.end() ? "" : fmt::format("{} of {}", empty->alarms, empty->p_values.size()),
          estimate_text(mode.rates.median_purity),
          fmt::format("{:.2f}", mode.rates.median_completeness.value),
          fmt::format("{:.1f}", mode.mean_seconds)};
}

std::vector<std::string> paper_cells(const ModeSummary& mode, const PointResult& /*point*/) {
  const validate::RecoveryRates& rates = mode.rates;
  return {std::to_string(rates.streams), std::to_string(rates.nonzero), fmt::format("{:.1f}", rates.chance_nonzero),
          estimate_text(mode.streams(rates.high_purity), 0), fmt::format("{:.2f}", rates.median_purity.value)};
}

}  // namespace

Table paper_table(const StudyResult& study) {
  Table table = mode_table(study, {"streams", "non-zero", "by chance", "purity > 50%", "median purity"}, paper_cells);
  table.rows.push_back({"", "paper: narrow", "100", "76", "", "57", ""});
  table.rows.push_back({"", "paper: two-pass-oracle", "100", "96", "", "66", "0.86"});
  table.remarks = {
      "Streams with a purity above 0 and above 50%, as Pettee et al. (2023) count them on their own mocks."};
  return table.trimmed();
}

std::vector<std::string> study_warnings(const StudyResult& study) {
  std::vector<std::string> warnings;
  if (study.leaky) warnings.emplace_back("LEAKY MOCKS: only the members have photometric errors, which marks them.");
  if (study.missing > 0)
    warnings.push_back(fmt::format("INCOMPLETE: {} of {} jobs have not run. The study's command runs them.",
                                   study.missing, study.jobs));
  if (!study.failure.empty()) warnings.push_back("FAILED: " + study.failure);
  return warnings;
}

Table recovery_table(const StudyResult& study) {
  Table table =
      mode_table(study, {"streams", "failed", "recovered", "false alarms", "median purity", "completeness", "s/stream"},
                 recovery_cells)
          .trimmed();
  table.remarks = {"Recovered: most of the best N stars are members, where N is the smaller of top and the members.",
                   fmt::format("In brackets: 95% intervals. {}",
                               study.window_from_truth ? "Windows are centred from truth; a blind mode has none."
                                                       : "No mode has a window.")};
  for (std::size_t i = 0; i < study.points.size() && table.remarks.size() < 100; ++i)
    add_point_remarks(study.points[i], study.points.size() > 1 ? fmt::format("Point {}: ", i) : "", table.remarks);
  const auto in_real_stars = [](const SweepPoint& point) { return !point.settings.background.empty(); };
  if (study.settings.mock_version == 1 && std::ranges::any_of(study.sweep.points, in_real_stars))
    table.remarks.emplace_back(
        "At study.mock_version = 1, members ignored the background's cuts, and all its empty "
        "patches are the same sky. A new folder mends both.");
  std::ranges::copy(study.sweep.remarks(), std::back_inserter(table.remarks));
  std::ranges::copy(study_warnings(study), std::back_inserter(table.remarks));
  return table;
}

Json write_study(const StudyResult& study, const Folder& folder, const PageChoice& choice) {
  Json summary = json_of(study);
  const Page page = study_page(study, folder, choice);
  {
    const Claim lock = folder.claim_tables();
    folder.write("results.csv", results_csv(study));
    folder.write("curves.csv", curves_csv(study));
    folder.write("summary.json", json_text(summary));
    page.write(folder.path() / "report.html", folder.path() / "figures");
  }
  folder.tidy();
  return summary;
}

}  // namespace tidalbench::report
