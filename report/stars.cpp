// Figures of stars: on the sky, along a stream, in proper motion, and in colour and magnitude.
#include <numeric>

#include "catalog/statistics.hpp"
#include "catalog/units.hpp"
#include "report/report.hpp"

namespace tidalbench::report {
namespace {

constexpr std::size_t kValuesPerStar = 6;
/// The width of a panel's frame over its height.
constexpr double kFrameAspect = 1.32;
constexpr std::uint32_t kTrackColor = 0x009e73, kIsochroneColor = 0x2a9fe0, kKnownStreamColor = 0x666666;

/// The panels of a selection. The first three are also those of the whole patch.
enum View : std::size_t { kSky, kMotion, kColor, kFrame, kMotionAlong, kMotionAcross, kViews };

/// The same series in each of the views.
class StarViews {
 public:
  StarViews(const PlotContext& context, catalog::SkyFrame frame) : context_(context), frame_(std::move(frame)) {
    const double dec = context.center.dec;
    const double reach = std::max(context.radius_deg, 0.1);
    const double wide =
        std::abs(dec) + reach >= 90 ? 180 : std::min(180.0, kFrameAspect * reach / std::cos(dec * catalog::kRadPerDeg));
    panels[kSky].x.limits = {context.center.ra + wide, context.center.ra - wide};
    panels[kSky].x.circular = true;
    panels[kSky].y.limits = {std::max(dec - reach, -90.0), std::min(dec + reach, 90.0)};
    const catalog::Patch& field = context.field;
    start({fmt::format("field ({} of {} drawn)", field.size(), context.field_stars), Series::Style::kFaintDots});
    for (std::size_t i = 0; i < field.size(); ++i) add_star(field, i);
  }

  /// Adds the candidates in reverse order, so that the best are drawn on top.
  void add_candidates(const SearchResult& search, std::size_t first, std::size_t end) {
    const catalog::Column& scores = extra_column(search.candidates, "score");
    start({"selected", Series::Style::kDots});
    for (std::size_t i = end; i-- > first;) {
      add_star(search.candidates.patch, i);
      for (Panel& panel : panels) panel.series.back().shade.push_back(scores[i]);
    }
  }

  /// Fits a panel's limits to the series that was added last, with a margin that shows the field around it.
  void fit_limits(View view, double margin) {
    Panel& panel = panels[view];
    const Series& stars = panel.series[panel.series.back().x.empty() ? 0 : panel.series.size() - 1];
    for (auto [axis, values] : {std::pair(&panel.x, stars.x), {&panel.y, stars.y}}) {
      std::erase_if(values, [](double value) { return std::isnan(value); });
      if (values.empty()) continue;
      const double stray = values.size() > 1000 ? 0.02 : 0.005;
      axis->limits = {catalog::quantile(values, stray) - margin, catalog::quantile(values, 1 - stray) + margin};
    }
    if (view == kColor && panel.y.limits) std::swap(panel.y.limits->first, panel.y.limits->second);
  }

  void add_track(const detector::Track& track, const std::string& label) {
    if (track.compact()) return;
    start({.name = track.orbit ? "fitted orbit" : "fitted track", .style = Series::Style::kLine, .color = kTrackColor});
    for (const detector::TrackPoint& point : track.points) add_point(point.icrs);
    panels[kColor].series.pop_back();
    label_line(label, 1);
  }

  void add_known() {
    for (const galaxy::KnownStream& stream : context_.streams) {
      start({.name = "known stream", .style = Series::Style::kLine, .color = kKnownStreamColor});
      for (const galaxy::KnownStream::Point& point : stream.points) {
        if (catalog::separation_deg({point.sky.ra, point.sky.dec}, context_.center) <= context_.radius_deg) {
          add_point(point.sky);
        } else {
          break_lines();
        }
      }
      panels[kColor].series.pop_back();
      label_line(stream.name, 0.25);
    }
    if (context_.objects.empty()) return;
    start({.name = "known cluster or dwarf", .style = Series::Style::kDiamonds, .color = 0});
    for (const auto& [name, place] : context_.objects) {
      add_point(place);
      for (const View view : {kSky, kFrame}) panels[view].series.back().labels.push_back(name);
    }
    for (const View view : {kMotion, kColor, kMotionAlong, kMotionAcross}) panels[view].series.pop_back();
  }

  /// A figure of the chosen panels. The colour–magnitude panel is left out if the stars have no photometry.
  [[nodiscard]] Figure figure(std::string name, std::string caption, const SearchResult& search,
                              std::initializer_list<View> views) const {
    const catalog::Column& scores = extra_column(search.candidates, "score");
    Figure figure{std::move(name), std::move(caption)};
    for (const View view : views) {
      if (view != kColor || (!context_.field.bp_rp.empty() && !context_.field.phot_g_mean_mag.empty()))
        figure.panels.push_back(panels[view]);
    }
    if (scores.empty()) return figure;
    figure.shade = fraction_axis(score_name(search.summary));
    const auto [least, most] = std::ranges::minmax(scores);
    if (figure.shade->label == "score" && most > least && std::isfinite(most - least))
      figure.shade->limits = {least, most};
    return figure;
  }

  std::array<Panel, kViews> panels{{{{"RA (deg)"}, {"Dec (deg)"}},
                                    {{"μ_α* (mas/yr)"}, {"μ_δ (mas/yr)"}},
                                    {{"BP − RP (mag)"}, {"G (mag)"}},
                                    {{"φ1 (deg)"}, {"φ2 (deg)"}},
                                    {{"φ1 (deg)"}, {"μ_φ1* (mas/yr)"}},
                                    {{"φ1 (deg)"}, {"μ_φ2 (mas/yr)"}}}};

 private:
  void start(const Series& series) {
    for (Panel& panel : panels) panel.series.push_back(series);
  }

  void add_point(const catalog::Icrs& star, double color = NAN, double g = NAN) {
    const catalog::Rotated rotated = frame_.from_icrs(star);
    const double ra = context_.center.ra + std::remainder(star.ra - context_.center.ra, 360);
    // A line near a pole may leave the panel on one side, and come back on the other.
    if (const Series& sky = panels[kSky].series.back();
        sky.style == Series::Style::kLine && !sky.x.empty() && std::abs(ra - sky.x.back()) > 180)
      break_lines();
    const std::array<std::pair<double, double>, kViews> places{{{ra, star.dec},
                                                                {star.pmra, star.pmdec},
                                                                {color, g},
                                                                {rotated.phi, rotated.lambda},
                                                                {rotated.phi, rotated.mu_phi},
                                                                {rotated.phi, rotated.mu_lambda}}};
    for (std::size_t view = 0; view < kViews; ++view)
      panels[view].series.back().add(places[view].first, places[view].second);
  }

  void add_star(const catalog::Patch& stars, std::size_t row) {
    add_point(stars.icrs(row), catalog::value_or(stars.bp_rp, row, NAN),
              catalog::value_or(stars.phot_g_mean_mag, row, NAN));
  }

  void break_lines() {
    const catalog::Column& drawn = panels[kSky].series.back().x;
    if (drawn.empty() || std::isnan(drawn.back())) return;
    for (Panel& panel : panels) panel.series.back().add(NAN, NAN);
  }

  /// Labels the last line of the sky panel, at this share of its length.
  void label_line(const std::string& label, double share) {
    Series& line = panels[kSky].series.back();
    line.labels.resize(line.x.size());
    if (!line.x.empty()) line.labels[std::lround(share * static_cast<double>(line.x.size() - 1))] = label;
  }

  const PlotContext& context_;
  catalog::SkyFrame frame_;
};

Figure orbit_figure(const detector::Track& track, const catalog::SkyFrame& frame, std::size_t number) {
  Series distance{.name = "fitted orbit", .color = kTrackColor};
  Series velocity = distance;
  const auto with_error = [](double value, double error) { return Estimate{value, value - error, value + error}; };
  for (const detector::TrackPoint& point : track.points) {
    const double along = frame.from_icrs(point.icrs).phi;
    distance.add(along, with_error(point.distance_kpc, point.distance_error_kpc));
    velocity.add(along, with_error(point.radial_velocity_kms, point.radial_velocity_error_kms));
  }
  return {fmt::format("orbit-{}", number),
          "What the orbit predicts along the stream, with errors of 1σ. No radial velocity was measured.",
          {{{"φ1 (deg)"}, {"distance (kpc)"}, {distance}}, {{"φ1 (deg)"}, {"radial velocity (km/s)"}, {velocity}}}};
}

Figure bump_figure(const Selection& found, std::size_t number) {
  Figure figure{fmt::format("bump-{}", number),
                "Proper motions of the stars that score highest on position and photometry alone. A real stream grows "
                "a bump as the cut tightens.",
                {{{"μ_φ* (mas/yr)"}, {"share of the stars shown"}}, {{"μ_λ (mas/yr)"}, {"share of the stars shown"}}}};
  const detector::Track track = found.track.value_or(detector::Track{});
  for (const detector::MotionHistogram& histogram : found.histograms) {
    for (std::size_t panel = 0; const auto& [bins, mean] :
                                {std::pair{histogram.mu_phi, track.mu_phi}, {histogram.mu_lambda, track.mu_lambda}}) {
      std::vector<double> counts(bins.begin(), bins.end());
      const double total = std::max(1.0, std::accumulate(counts.begin(), counts.end(), 0.0));
      for (double& count : counts) count /= total;
      figure.panels[panel++].series.push_back(
          Series::histogram(fmt::format("top {:g}%", 100 * histogram.kept), mean - 10, 0.5, counts));
    }
  }
  return figure;
}

}  // namespace

Figure patch_figure(const SearchResult& search, const PlotContext& context) {
  constexpr double kMotionMargin = 2, kColorMargin = 0.3;
  StarViews views(context, catalog::SkyFrame::patch(context.center));
  views.fit_limits(kColor, kColorMargin);
  views.add_candidates(search, 0, search.candidates.patch.size());
  views.fit_limits(kMotion, search.candidates.patch.size() > 0 ? 4 * kMotionMargin : kMotionMargin);
  for (std::size_t i = 0; const Selection& found : search.summary.selections) {
    if (found.track) views.add_track(*found.track, search.summary.window ? "" : fmt::format("detection {}", i));
    ++i;
  }
  views.add_known();
  return views.figure("sky", "The patch, with every star that is listed and the known objects in it.", search,
                      {kSky, kMotion, kColor});
}

std::vector<Figure> selection_figures(const SearchResult& search, const PlotContext& context, std::size_t number) {
  // In degrees, mas/yr and magnitudes.
  constexpr double kSkyMargin = 1.5, kMotionMargin = 2.5, kColorMargin = 0.5;
  const Selection& found = search.summary.selections[number];
  const catalog::SkyFrame& frame = context.frames[number];
  const std::size_t first = first_candidate(search.summary, number);
  StarViews views(context, frame);
  views.add_candidates(search, first, first + found.selected);
  views.fit_limits(kColor, kColorMargin);
  views.fit_limits(kFrame, kSkyMargin);
  for (const View view : {kMotion, kMotionAlong, kMotionAcross}) views.fit_limits(view, kMotionMargin);
  views.panels[kMotionAlong].x = views.panels[kMotionAcross].x = views.panels[kFrame].x;
  views.add_known();
  std::string caption = fmt::format(
      "The listed stars over the field. The frame (φ1, φ2) follows them: its origin is at RA {:.3f}°, Dec {:.3f}°, and "
      "its pole at RA {:.3f}°, Dec {:.3f}°.",
      frame.origin().ra, frame.origin().dec, frame.pole().ra, frame.pole().dec);
  std::vector<Figure> figures(1);
  if (const auto& track = found.track) {
    views.add_track(*track, "");
    if (const auto& orbit = track->orbit) {
      Series isochrone{.name = "isochrone", .style = Series::Style::kLine, .color = kIsochroneColor};
      for (const auto& [color, g] : context.isochrones[number]) isochrone.add(color, g);
      views.panels[kColor].series.push_back(isochrone);
      caption += fmt::format(
          " The isochrone has [Fe/H] = {:g} and {:.1f} Gyr, at {:.1f} kpc behind the smooth dust, "
          "without the fit's shift in colour.",
          orbit->feh, orbit->age_gyr, orbit->state.distance_kpc);
      figures.push_back(orbit_figure(*track, frame, number));
    }
  }
  figures[0] = views.figure(fmt::format("stars-{}", number), caption, search,
                            {kSky, kMotion, kColor, kFrame, kMotionAlong, kMotionAcross});
  if (found.recovery)
    figures.push_back(star_figure(search.pictures[number], fmt::format("members-{}", number),
                                  "Against the known members, in the frame of the patch: those found, those missed, "
                                  "and the false stars that are listed with them."));
  if (!found.histograms.empty()) figures.push_back(bump_figure(found, number));
  return figures;
}

Figure star_figure(const Picture& picture, std::string name, const std::string& caption) {
  Figure figure{std::move(name),
                caption,
                {{{"φ (deg)"}, {"λ (deg)"}}, {{"μ_φ* (mas/yr)"}, {"μ_λ (mas/yr)"}}, {{"BP − RP (mag)"}, {"G (mag)"}}}};
  std::array<std::vector<double>, kValuesPerStar> all;
  for (const auto& [layer, stars] : picture) {
    const auto& [count, values] = stars;
    const std::size_t shown = values.size() / kValuesPerStar;
    const std::string label =
        shown < count ? fmt::format("{} ({} of {} drawn)", layer, shown, count) : fmt::format("{} ({})", layer, count);
    for (std::size_t panel = 0; panel < 3; ++panel) {
      Series series{label, layer == "missed" || layer == "field" ? Series::Style::kFaintDots : Series::Style::kDots};
      for (std::size_t i = 2 * panel; i + 1 < values.size(); i += kValuesPerStar) {
        if (values[i] && values[i + 1]) series.add(*values[i] / 100.0, *values[i + 1] / 100.0);
      }
      all[2 * panel].insert(all[2 * panel].end(), series.x.begin(), series.x.end());
      all[2 * panel + 1].insert(all[2 * panel + 1].end(), series.y.begin(), series.y.end());
      figure.panels[panel].series.push_back(std::move(series));
    }
  }
  // The sky has one scale for both angles, and a few stray proper motions must not squeeze the rest.
  double reach = 0.1;
  for (const std::size_t angle : {0, 1}) {
    for (const double value : all[angle]) reach = std::max(reach, std::abs(value));
  }
  figure.panels[0].x.limits = {-kFrameAspect * reach, kFrameAspect * reach};
  figure.panels[0].y.limits = {-reach, reach};
  figure.panels[1].x.limits = {catalog::quantile(all[2], 0.005) - 1, catalog::quantile(all[2], 0.995) + 1};
  figure.panels[1].y.limits = {catalog::quantile(all[3], 0.005) - 1, catalog::quantile(all[3], 0.995) + 1};
  if (all[5].empty()) {
    figure.panels.pop_back();
  } else {
    figure.panels[2].y.limits = {std::ranges::max(all[5]), std::ranges::min(all[5])};
  }
  return figure;
}

}  // namespace tidalbench::report
