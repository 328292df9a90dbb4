// The page of a study.
#include "report/report.hpp"
#include "studies/study/study.hpp"

namespace tidalbench::report {
namespace {

using Modes = std::vector<std::string>;

constexpr const char* kLayersMeaning =
    "Found stars are selected members, missed stars are the other members, and false stars are selected field stars.";

std::vector<const ModeSummary*> best_first(const PointResult& point) {
  std::vector<const ModeSummary*> modes;
  modes.reserve(point.modes.size());
  for (const ModeSummary& mode : point.modes) modes.push_back(&mode);
  std::ranges::stable_sort(modes, std::greater(), [](const ModeSummary* mode) { return mode->at_n.high_purity; });
  return modes;
}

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

std::vector<std::string> study_verdict(const StudyResult& study, std::size_t number) {
  const PointResult& point = study.points[number];
  std::vector<std::string> sentences = study_warnings(study);
  if (study.points.size() > 1)
    sentences.push_back(fmt::format("Point {} of the sweep, with {}. For another, run: tidalbench report DIR --point N",
                                    number, values_text(study.sweep.points[number].values)));
  for (const ModeSummary* mode : best_first(point)) {
    const Estimate recovered = mode->streams(mode->at_n.high_purity);
    std::string sentence = fmt::format("{} recovers {:.0f} of {} streams (95% interval: {:.0f} to {:.0f}), {}",
                                       mode->mode, recovered.value, mode->rates.streams, recovered.low, recovered.high,
                                       mode->blind ? "with no hint" : "in a window centred from truth");
    const auto empty = std::ranges::find(point.false_alarms, mode->mode, &FalseAlarms::mode);
    if (empty != point.false_alarms.end())
      sentence +=
          fmt::format(". It claims a false one in {} of {} empty patches", empty->alarms, empty->p_values.size());
    if (mode->failed > 0) sentence += fmt::format(". It could not run on {} streams", mode->failed);
    sentences.push_back(sentence + '.');
  }
  return sentences;
}

Figure recovery_by_property(std::span<const ModeSummary> modes) {
  Figure figure{
      "recovery-by-property",
      "The streams are sorted into bins of equal size, each drawn at its median, with 95% intervals. Distance "
      "and latitude are the progenitor's, and the width is the σ of the members across their track."};
  for (std::size_t k = 0; const char* label : {"members in the patch", "distance (kpc)", "width (deg)", "|b| (deg)"}) {
    Panel panel{{label}, fraction_axis("share of streams recovered")};
    for (const ModeSummary& mode : modes) {
      Series& series = panel.series.emplace_back(Series{mode.mode});
      for (const auto& [value, share] : mode.trends[k]) series.add(value, share);
    }
    if (!modes[0].trends[k++].empty()) figure.panels.push_back(std::move(panel));
  }
  return figure;
}

void add_worst(Page& page, const PointResult& point, const Folder& folder) {
  Table table{
      {"mode", "stream", "found in its place", "purity_at_n", "members", "distance (kpc)", "width (deg)", "b (deg)"},
      {},
      {"Of the streams that each mode does not recover: the least pure, and of those the richest."},
      3};
  std::vector<std::pair<std::string, std::vector<Figure>>> pictures;
  for (const ModeSummary* mode : best_first(point)) {
    if (!mode->worst.empty()) pictures.emplace_back(mode->mode, std::vector<Figure>{});
    for (const std::size_t place : mode->worst) {
      JobResult job = point.streams[place];
      load_job(folder, job, true);
      const ModeResult& outcome = job.modes.at(mode->mode);
      std::vector<std::string> row{mode->mode, std::to_string(job.stream), outcome.object.value_or(""),
                                   outcome.error.empty()
                                       ? fmt::format("{:.2f}", outcome.recovery.at_n(mode->top).found_of_selected())
                                       : "failed"};
      if (const auto& p = job.properties)
        row.insert(row.end(), {std::to_string(p->stream_stars), fmt::format("{:.1f}", p->progenitor.distance_kpc),
                               p->width_deg ? fmt::format("{:.2f}", *p->width_deg) : "",
                               fmt::format("{:.0f}", p->latitude_deg())});
      row.resize(table.header.size());
      table.rows.push_back(row);
      if (outcome.picture.empty()) continue;
      pictures.back().second.push_back(
          star_figure(outcome.picture, fmt::format("worst-{}-{}", mode->mode, pictures.back().second.size()),
                      fmt::format("Stream {}, which {} does not recover.", job.stream, mode->mode)));
    }
  }
  if (table.rows.empty()) return;
  page.heading("The worst failures");
  page.named_table("worst", table.trimmed());
  page.paragraph(kLayersMeaning);
  for (bool first = true; const auto& [mode, figures] : pictures) {
    if (!first) page.begin_fold("Those of " + mode);
    for (const Figure& figure : figures) page.figure(figure);
    if (!std::exchange(first, false)) page.end_fold();
  }
}

void add_failures(Page& page, const StudyResult& study) {
  Table table{{"job", "mode", "cause"}, {}, {}, 3};
  for (const PointResult& point : study.points) {
    for (const std::vector<JobResult>* jobs : {&point.streams, &point.empties}) {
      for (const JobResult& job : *jobs) {
        for (const std::string& mode : wanted_modes(job.empty, study.sweep.points[job.point].settings)) {
          if (const std::string& error = job.modes.at(mode).error; !error.empty())
            table.rows.push_back({job.name(), mode, error});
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
  page.heading("Runs that failed");
  page.table(table);
}

/// Returns how many figures it drew, but at least 1. Modes that selected the same stars share a figure.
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
  page.paragraph(kLayersMeaning);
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

void add_every_setting(Page& page, const Settings& settings) {
  page.begin_fold("Every setting, as a TOML file");
  page.listing(settings.to_toml());
  page.end_fold();
}

void add_record(Page& page, const Provenance& provenance, const Settings& settings) {
  page.heading("Record");
  page.paragraph(fmt::format("Seed {}, training seed {}. Run by tidalbench {} on {}.", settings.seed,
                             settings.training_seed.value_or(settings.seed), value_text(provenance.versions),
                             value_text(provenance.hardware)));
  add_every_setting(page, settings);
}

Page study_page(const StudyResult& study, const Folder& folder, const PageChoice& choice) {
  const std::size_t point = point_to_show(study.points, choice);
  Page page(study.settings.name);
  page.verdict(study_verdict(study, point));
  page.heading("Recovery");
  page.named_table("recovery", recovery_table(study));
  for (const Figure& figure : sensitivity_figures(study)) page.figure(figure);
  if (study.points.size() > 1) page.paragraph(fmt::format("From here on, the figures are of point {}.", point));
  if (const Figure trends = recovery_by_property(study.points[point].modes); !trends.panels.empty())
    page.figure(trends);
  add_false_alarms(page, study.points[point]);
  add_worst(page, study.points[point], folder);

  const std::vector<JobResult>& streams = study.points[point].streams;
  const Modes& modes = study.sweep.points[point].settings.modes;
  page.heading("Purity");
  page.named_table("paper", paper_table(study));
  page.figure(purity_histogram(streams, modes));
  page.figure(selection_curves(study.points[point].modes));
  page.figure(purity_by_property(streams, modes));
  add_failures(page, study);
  add_streams(page, streams, modes, folder, choice.first_stream);
  add_record(page, study.provenance, study.settings);
  return page;
}

}  // namespace tidalbench::report
