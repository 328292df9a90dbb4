// What the search of one patch found.
#include <numeric>

#include "catalog/statistics.hpp"
#include "report/report.hpp"

namespace tidalbench::report {
namespace {

constexpr std::size_t kValuesPerStar = 6;

std::string selection_text(const Selection& found) {
  std::string text;
  if (const auto& track = found.track) {
    text += fmt::format(
        "{:14}about {:.0f} stars, {:.1f} by {:.2f} degrees, at (mu_phi, mu_lambda) = ({:.2f}, {:.2f}) mas/yr\n",
        track->compact() ? "compact clump" : "line", track->members, track->length_deg, track->width_deg, track->mu_phi,
        track->mu_lambda);
    const catalog::SkyFrame frame = frame_of(*track);
    text += fmt::format("known as      {}\nframe         origin ({:.3f}, {:.3f}), pole ({:.3f}, {:.3f})\n",
                        found.known.value_or("nothing in the lists: it is new"), frame.origin().ra, frame.origin().dec,
                        frame.pole().ra, frame.pole().dec);
    if (const auto& orbit = track->orbit) {
      text += fmt::format("orbit         at {:.1f} ± {:.1f} kpc, with a radial velocity of {:.0f} ± {:.0f} km/s\n",
                          orbit->state.distance_kpc, orbit->error.distance_kpc, orbit->state.radial_velocity_kms,
                          orbit->error.radial_velocity_kms);
    }
  }
  if (const auto& r = found.recovery) {
    text += fmt::format("purity        {}; chance is {:.3f}\ncompleteness  {}: {} of {} members\n",
                        estimate_text(r->purity(), 3), r->chance_purity, estimate_text(r->completeness(), 3), r->found,
                        r->members);
  }
  return text;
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
  figure.panels[0].x.limits = {-1.32 * reach, 1.32 * reach};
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

std::string search_text(const SearchSummary& search) {
  if (const auto& used = search.window) {
    std::string verdict;
    if (search.max_p > 0)
      verdict = fmt::format("test          log10(p) = {:.1f}: {} at p < {}\n", search.selections[0].log10_p,
                            search.p_value < search.max_p ? "a stream" : "NO STREAM", search.max_p);
    return fmt::format(
        "window        {} = {:.3f}, sigma {:.3f} mas/yr{}; sr {}, sb {}\nselected      {} of {} ranked stars\n{}{}",
        name_of(used->window.axis), used->window.center, used->window.sigma, used->from_truth ? ", from truth" : "",
        used->widths.sr, used->widths.sb, search.selections[0].selected, search.ranked, verdict,
        selection_text(search.selections[0]));
  }
  std::string text;
  for (std::size_t i = 0; const Selection& found : search.selections)
    text += fmt::format("detection {:<4}log10(p) = {:.1f}, for the whole patch\n{}", i++, found.log10_p,
                        selection_text(found));
  if (!text.empty()) return text;
  return fmt::format("no stream at p < {}; the best candidate has p = {:.2g}\n", search.max_p, search.p_value);
}

Page search_page(const SearchResult& search, const std::string& title) {
  Page page(title);
  page.listing(search_text(search.summary));
  for (std::size_t i = 0; i < search.pictures.size(); ++i) {
    const Selection& found = search.summary.selections[i];
    if (!search.summary.window) page.heading(fmt::format("Detection {}", i));
    Figure stars =
        star_figure(search.pictures[i], fmt::format("stars-{}", i), "The selected stars, in the frame of the patch.");
    if (found.track) {
      Series& line = stars.panels[0].series.emplace_back(Series{"fitted track", Series::Style::kLine});
      for (const detector::TrackPoint& point : found.track->points) line.add(point.in_patch.phi, point.in_patch.lambda);
    }
    page.figure(stars);
    if (!found.histograms.empty()) page.figure(bump_figure(found, i));
  }
  return page;
}

}  // namespace tidalbench::report
