#include "studies/report/search_page.hpp"

#include <numeric>

#include "studies/report/stars.hpp"

namespace tidalbench::studies {
namespace {

/// Of a pass, or of one detection of a scan.
std::string selection_text(const Json& found) {
  const auto number = [&](const char* name) { return found[name].get<double>(); };
  std::string text;
  if (found.contains("window")) {
    const Json& window = found["window"];
    text += fmt::format(
        "window        {} = {:.3f}, sigma {:.3f} mas/yr{}; sr {}, sb {}\nselected      {} of {} ranked stars\n",
        window["axis"].get<std::string>(), window["center"].get<double>(), window["sigma"].get<double>(),
        window["from_truth"] == true ? ", from truth" : "", window["sr"].get<double>(), window["sb"].get<double>(),
        found["selected"].dump(), found["ranked"].dump());
  }
  if (found.contains("track")) {
    text += fmt::format(
        "{:14}about {:.0f} stars, {:.1f} by {:.2f} degrees, at (mu_phi, mu_lambda) = ({:.2f}, {:.2f}) mas/yr\n",
        found["shape"] == "clump" ? "compact clump" : "line", number("expected_members"), number("length_deg"),
        number("width_deg"), number("mu_phi"), number("mu_lambda"));
  }
  if (found.contains("purity")) {
    text += fmt::format("purity        {}; chance is {:.3f}\ncompleteness  {}: {} of {} members\n",
                        estimate_text(found, "purity", 3), number("chance_purity"),
                        estimate_text(found, "completeness", 3), found["found"].dump(), found["members"].dump());
  }
  return text;
}

Figure bump_figure(const Json& found, std::size_t number) {
  Figure figure{fmt::format("bump-{}", number),
                "Proper motions of the stars that score highest on position and photometry alone. A real stream grows "
                "a bump as the cut tightens.",
                {{{"μ_φ* (mas/yr)"}, {"share of the stars shown"}}, {{"μ_λ (mas/yr)"}, {"share of the stars shown"}}}};
  for (const Json& histogram : found["histograms"]) {
    for (std::size_t panel = 0; const char* axis : {"mu_phi", "mu_lambda"}) {
      std::vector<double> counts = histogram[axis];
      const double total = std::max(1.0, std::accumulate(counts.begin(), counts.end(), 0.0));
      for (double& count : counts) count /= total;
      figure.panels[panel++].series.push_back(
          Series::histogram(fmt::format("top {:g}%", 100 * histogram["kept"].get<double>()),
                            found[axis].get<double>() - 10, 0.5, counts));
    }
  }
  return figure;
}

Figure selection_figure(const Json& found, const Json& picture, std::size_t number) {
  Figure figure =
      star_figure(picture, fmt::format("stars-{}", number), "The selected stars, in the frame of the patch.");
  if (!found.contains("track")) return figure;
  Series track{"fitted track", Series::Style::kLine};
  for (const Json& point : found["track"]) track.add(point["phi"].get<double>(), point["lambda"].get<double>());
  figure.panels[0].series.push_back(track);
  return figure;
}

}  // namespace

std::string search_text(const Json& summary) {
  if (!summary.contains("detections")) return selection_text(summary);
  std::string text;
  for (std::size_t i = 0; const Json& found : summary["detections"])
    text += fmt::format("detection {:<4}log10(p) = {:.1f}, for the whole patch\n{}", i++,
                        found["log10_p"].get<double>(), selection_text(found));
  if (!text.empty()) return text;
  return fmt::format("no stream at p < {}; the best candidate has p = {:.2g}\n", summary["max_p"].get<double>(),
                     summary["p_value"].get<double>());
}

Page search_page(const Search& search, const std::string& title) {
  Page page(title);
  page.listing(search_text(search.summary));
  const bool blind = search.summary.contains("detections");
  for (std::size_t i = 0; i < search.pictures.size(); ++i) {
    const Json& found = blind ? search.summary["detections"][i] : search.summary;
    if (blind) page.heading(fmt::format("Detection {}", i));
    page.figure(selection_figure(found, search.pictures[i], i));
    if (blind) page.figure(bump_figure(found, i));
  }
  return page;
}

}  // namespace tidalbench::studies
