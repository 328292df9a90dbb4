// The page of a study.
#include "report/report.hpp"
#include "studies/study/study.hpp"

namespace tidalbench::report {
namespace {

using Modes = std::vector<std::string>;

Figure purity_histogram(std::span<const JobResult> streams, const Modes& modes) {
  Panel panel{fraction_axis("purity"), {"streams"}};
  for (const std::string& mode : modes) {
    std::vector<double> counts(10);
    for (const JobResult& job : streams)
      ++counts[std::min(static_cast<std::size_t>(10 * job.modes.at(mode).recovery.found_of_selected()),
                        std::size_t{9})];
    panel.series.push_back(Series::histogram(mode, 0, 0.1, counts));
  }
  return {"purity", "The purity of each stream's selected stars.", {panel}};
}

Figure selection_curves(std::span<const ModeSummary> modes) {
  const PlotAxis top{"stars selected", {}, true};
  Figure figure{"purity-completeness",
                "Medians over the streams with 95% intervals, as more stars are selected from the stored rankings.",
                {{fraction_axis("completeness"), fraction_axis("purity")},
                 {top, fraction_axis("purity")},
                 {top, fraction_axis("completeness")}}};
  for (const ModeSummary& mode : modes) {
    for (Panel& panel : figure.panels) panel.series.push_back({mode.mode});
    for (const auto& [count, rates] : mode.curve) {
      figure.panels[0].series.back().add(rates.median_completeness.value, rates.median_purity);
      figure.panels[1].series.back().add(static_cast<double>(count), rates.median_purity);
      figure.panels[2].series.back().add(static_cast<double>(count), rates.median_completeness);
    }
  }
  return figure;
}

void add_false_alarms(Page& page, const PointResult& point) {
  Panel panel{{"share of empty patches with a false alarm"}, fraction_axis("share of streams recovered")};
  double most = 0.1;
  for (const FalseAlarms& empty : point.false_alarms) {
    if (empty.curve.empty()) continue;
    Series& series = panel.series.emplace_back(Series{empty.mode});
    for (const FalseAlarms::Limit& limit : empty.curve)
      series.add(validate::share(limit.alarms, empty.p_values.size()),
                 validate::proportion(limit.recovered, point.streams.size()));
    most = std::max(most, series.x.back());
  }
  if (panel.series.empty()) return;
  panel.x.limits = {-0.03 * most, 1.03 * most};
  page.heading("False alarms");
  page.figure({"recovery-false-alarms",
               "What each blind mode recovers as the limit on p is loosened to detect.max_p, with 95% intervals. Of "
               "claims with one p-value, those with the best score count first.",
               {panel}});
}

Figure purity_by_property(std::span<const JobResult> streams, const Modes& modes) {
  constexpr std::size_t kMostDots = 2000;
  Figure figure{"purity-by-property",
                "A dot for each stream and mode. Distance and proper motion are the progenitor's.",
                {{{"distance (kpc)"}, fraction_axis("purity")},
                 {{"proper motion (mas/yr)"}, fraction_axis("purity")},
                 {{"members in the patch"}, fraction_axis("purity")}}};
  if (streams.size() > kMostDots) figure.caption += fmt::format(" The first {} streams are drawn.", kMostDots);
  for (const std::string& mode : modes) {
    for (Panel& panel : figure.panels) panel.series.push_back({mode, Series::Style::kDots});
    for (const JobResult& job : streams.first(std::min(streams.size(), kMostDots))) {
      if (!job.properties) continue;
      const catalog::Heliocentric& seen = job.properties->progenitor;
      const std::array places{seen.distance_kpc, std::hypot(seen.sky.pmra, seen.sky.pmdec),
                              static_cast<double>(job.properties->stream_stars)};
      for (std::size_t i = 0; i < places.size(); ++i)
        figure.panels[i].series.back().add(places[i], job.modes.at(mode).recovery.found_of_selected());
    }
  }
  return figure;
}

void add_failures(Page& page, const StudyResult& study) {
  Table table{{"job", "mode", "cause"}, {}, {}, 3};
  for (const PointResult& point : study.points) {
    for (const std::vector<JobResult>* jobs : {&point.streams, &point.empties}) {
      for (const JobResult& job : *jobs) {
        for (const Mode mode : wanted_modes(job.empty, study.sweep.points[job.point].settings)) {
          if (const std::string& error = job.modes.at(name_of(mode)).error; !error.empty())
            table.rows.push_back({job.name(), name_of(mode), error});
        }
      }
    }
  }
  if (table.rows.empty()) return;
  constexpr std::size_t kMostListed = 200;
  if (table.rows.size() > kMostListed) {
    table.remarks = {fmt::format("The first {} of {} are listed.", kMostListed, table.rows.size())};
    table.rows.resize(kMostListed);
  }
  page.heading("Failures");
  page.table(table);
}

/// Returns how many figures it drew. Modes that selected the same stars share one.
std::size_t add_stream(Page& page, JobResult job, const Modes& modes, const Folder& folder) {
  load_job(folder, job, true);
  std::string line = fmt::format("Stream {} at {:.1f} kpc. Purity:", job.stream,
                                 job.properties ? job.properties->progenitor.distance_kpc : NAN);
  std::vector<std::pair<std::string, const Picture*>> pictures;
  for (const std::string& mode : modes) {
    const ModeResult& outcome = job.modes.at(mode);
    line += fmt::format("{} {} {}", mode == modes[0] ? "" : ",", mode,
                        outcome.error.empty() ? fmt::format("{:.2f}", outcome.recovery.found_of_selected()) : "failed");
    const auto same =
        std::ranges::find_if(pictures, [&](const auto& drawn) { return *drawn.second == outcome.picture; });
    if (same != pictures.end()) {
      same->first += ", " + mode;
    } else if (!outcome.picture.empty()) {
      pictures.emplace_back(mode, &outcome.picture);
    }
  }
  page.begin_fold(line);
  for (const auto& [names, picture] : pictures)
    page.figure(star_figure(*picture, fmt::format("stream-{}-{}", job.name(), names.substr(0, names.find(','))),
                            fmt::format("Stream {}: {}.", job.stream, names)));
  page.end_fold();
  return std::max<std::size_t>(pictures.size(), 1);
}

void add_streams(Page& page, std::span<const JobResult> streams, const Modes& modes, const Folder& folder,
                 std::size_t first) {
  constexpr std::size_t kMostFigures = 600;
  page.heading("Streams");
  page.paragraph(
      "Found stars are selected members, missed stars are the other members, and false stars are selected field "
      "stars.");
  std::size_t figures = 0;
  for (const JobResult& job : streams) {
    if (job.stream < first) continue;
    if (figures >= kMostFigures) {
      page.paragraph(fmt::format("To draw the next streams, run: tidalbench report DIR --first-stream {}", job.stream));
      return;
    }
    figures += add_stream(page, job, modes, folder);
  }
}

std::size_t point_to_show(const std::vector<PointResult>& points, const PageChoice& choice) {
  if (choice.point && *choice.point >= points.size())
    throw InputError("--point is {}; the study has the points 0 to {}", *choice.point, points.size() - 1);
  const auto purity = [](const PointResult& point) {
    return point.modes[0].rates.median_purity.value + (point.streams.empty() ? 0 : 1);
  };
  return choice.point.value_or(std::ranges::max_element(points, {}, purity) - points.begin());
}

}  // namespace

void add_record(Page& page, const Provenance& provenance, const Settings& settings) {
  page.heading("Record");
  page.paragraph(fmt::format("Seed {}, training seed {}. Run by tidalbench {} on {}.", settings.seed,
                             settings.training_seed.value_or(settings.seed), value_text(provenance.versions),
                             value_text(provenance.hardware)));
  page.begin_fold("Every setting, as in config.toml");
  page.listing(settings.to_toml());
  page.end_fold();
}

Page study_page(const StudyResult& study, const Folder& folder, const PageChoice& choice) {
  Page page(study.settings.name);
  page.heading("Recovery");
  page.table(recovery_table(study));
  const std::vector<Figure> curves = sensitivity_figures(study);
  if (!curves.empty()) page.heading("Sensitivity");
  for (const Figure& figure : curves) page.figure(figure);

  const std::size_t point = point_to_show(study.points, choice);
  const std::vector<JobResult>& streams = study.points[point].streams;
  Modes modes;
  for (const Mode mode : study.sweep.points[point].settings.modes) modes.push_back(name_of(mode));
  page.heading("Purity");
  if (study.points.size() > 1) {
    page.paragraph(
        fmt::format("From here on the page shows point {}: {}. For another, run: tidalbench report DIR --point N",
                    point, values_text(study.sweep.points[point].values)));
  }
  page.figure(purity_histogram(streams, modes));
  page.figure(selection_curves(study.points[point].modes));
  page.figure(purity_by_property(streams, modes));
  add_false_alarms(page, study.points[point]);
  add_failures(page, study);
  add_streams(page, streams, modes, folder, choice.first_stream);
  add_record(page, study.provenance, study.settings);
  return page;
}

}  // namespace tidalbench::report
