#include "studies/injection/tables.hpp"

#include "studies/report/table.hpp"

namespace tidalbench::studies {
namespace {

std::string point_header(const Results& results) {
  std::string text = ",point";
  for (const auto& [key, value] : results.sweep.points[0].values.items()) text += ',' + key;
  return text;
}

std::string point_cells(const Results& results, std::size_t point) {
  std::string text = fmt::format(",{}", point);
  for (const Json& value : results.sweep.points[point].values)
    text += ',' + (value.is_number() ? value_text(value) : csv_text(value_text(value)));
  return text;
}

}  // namespace

std::string results_csv(const Results& results) {
  // A stream that failed early has fewer properties than the others.
  Json fullest = Json::object();
  for (const Results::Point& point : results.points) {
    for (const Job& job : point.streams) {
      if (job.properties.size() > fullest.size()) fullest = job.properties;
    }
  }
  std::string text =
      "stream,mode,purity,completeness,selected,found,members,chance_purity,chance_nonzero" + point_header(results);
  for (const auto& [name, value] : fullest.items()) text += ',' + name;
  text += ",p_value,error,study,format_version\n";
  for (std::size_t point = 0; point < results.points.size(); ++point) {
    const std::string place = point_cells(results, point);
    for (const Job& job : results.points[point].streams) {
      std::string properties;
      for (const auto& [name, value] : fullest.items())
        properties += job.properties.contains(name) ? fmt::format(",{:.9g}", job.properties[name].get<double>()) : ",";
      for (const StudyMode mode : results.sweep.points[point].settings.modes) {
        const Outcome& outcome = job.modes.at(name_of(mode));
        const validate::Recovery& r = outcome.recovery;
        text += fmt::format("{},{},{:.6g},{:.6g},{},{},{},{:.6g},{:.6g}{}{},{},{},{},{}\n", job.stream, name_of(mode),
                            r.found_of_selected(), r.found_of_members(), r.selected, r.found, r.members,
                            r.chance_purity, r.chance_nonzero, place, properties,
                            mode == StudyMode::kBlind ? fmt::format("{:.4g}", outcome.p_value) : "",
                            csv_text(outcome.error), csv_text(results.settings.name), kStudyFormatVersion);
      }
    }
  }
  return text;
}

std::vector<CurvePoint> recovery_curve(std::span<const Job> streams, const std::string& mode) {
  std::vector<CurvePoint> curve;
  for (const std::size_t top : {10, 20, 50, 100, 150, 250, 350, 500, 750, 1000, 1500, 2000, 3000, 5000, 10000}) {
    std::vector<validate::Recovery> cuts;
    for (const Job& job : streams) cuts.push_back(job.modes.at(mode).recovery.at(top));
    curve.push_back({top, validate::tabulate(cuts)});
  }
  return curve;
}

std::string curves_csv(const Results& results) {
  std::string text =
      "mode,top,streams,high_purity,median_purity,purity_low,purity_high,median_completeness,completeness_low,"
      "completeness_high" +
      point_header(results) + ",format_version\n";
  const auto cells = [](const validate::Estimate& e) {
    return fmt::format("{:.6g},{:.6g},{:.6g}", e.value, e.low, e.high);
  };
  for (std::size_t point = 0; point < results.points.size(); ++point) {
    for (const StudyMode mode : results.sweep.points[point].settings.modes) {
      for (const auto& [top, rates] : recovery_curve(results.points[point].streams, name_of(mode))) {
        text += fmt::format("{},{},{},{},{},{}{},{}\n", name_of(mode), top, rates.streams, rates.high_purity,
                            cells(rates.median_purity), cells(rates.median_completeness), point_cells(results, point),
                            kStudyFormatVersion);
      }
    }
  }
  return text;
}

}  // namespace tidalbench::studies
