#include "studies/report/survey_page.hpp"

#include <fmt/format.h>

#include "studies/report/shape_page.hpp"
#include "studies/report/stars.hpp"
#include "studies/report/study_page.hpp"

namespace tidalbench::studies {
namespace {

void add_counts(std::vector<std::string>& row, const Json& counts) {
  row.push_back(counts["selected"].dump());
  const bool measured = counts.contains("purity") && counts["selected"] > 0;
  row.push_back(measured ? counts["found"].dump() : "");
  for (const char* name : {"purity", "completeness"}) row.push_back(measured ? estimate_text(counts, name) : "");
}

std::vector<std::string> survey_remarks(const Json& summary) {
  std::vector<std::string> remarks{"In the last row each star counts once. Brackets are 95% intervals."};
  if (summary.contains("signal_region_span")) {
    const Json& span = summary["signal_region_span"];
    remarks.push_back(fmt::format(
        "The signal regions span {:.2f} ± {:.2f} mas/yr.{}", span["mean"].get<double>(), span["std"].get<double>(),
        summary["windows_from_truth"] == true ? " They come from truth: the labelled members." : ""));
  }
  if (summary["mode"] == "guided")
    remarks.emplace_back("The guided mode selects stars in every patch, also where there is no stream.");
  if (summary.contains("new_members"))
    remarks.push_back(
        fmt::format("{} stars without a label are marked as likely new members.", summary["new_members"].dump()));
  if (summary["missing"] > 0) remarks.push_back(fmt::format("{} patches have NOT run yet.", summary["missing"].dump()));
  for (const Json& patch : summary["patches"]) {
    if (patch.contains("error"))
      remarks.push_back(
          fmt::format("Patch {} could not be searched: {}.", patch["patch"].dump(), patch["error"].get<std::string>()));
  }
  return remarks;
}

Figure survey_sky(const SurveyResult& result) {
  const catalog::StarFile& stars = result.candidates;
  // RA runs on through the wrap, about the first patch.
  const double middle = result.summary["patches"][0]["center"][0];
  const auto unwrapped = [&](double ra) { return middle + std::remainder(ra - middle, 360); };
  std::array<Series, 3> layers{{{stars.truth ? "without a label" : "selected", Series::Style::kDots},
                                {"labelled", Series::Style::kDots},
                                {"likely new member", Series::Style::kDots}}};
  std::array<Series, 3> motions = layers;
  for (std::size_t i = 0; i < stars.patch.size(); i += 1 + stars.patch.size() / 10000) {
    const std::size_t layer = !stars.truth ? 0 : (stars.extra.back().second[i] > 0 ? 2 : stars.truth->member[i]);
    layers[layer].add(unwrapped(stars.patch.ra[i]), stars.patch.dec[i]);
    motions[layer].add(stars.patch.pmra[i], stars.patch.pmdec[i]);
  }
  const std::ptrdiff_t shown = stars.truth ? 3 : 1;
  return {"sky",
          "The selected stars of all patches.",
          {{{"RA (deg)"}, {"Dec (deg)"}, {layers.begin(), layers.begin() + shown}},
           {{"μ_α* (mas/yr)"}, {"μ_δ (mas/yr)"}, {motions.begin(), motions.begin() + shown}}}};
}

Figure survey_curve(const Json& curve) {
  Series purity{"purity"};
  Series completeness{"completeness"};
  for (const Json& point : curve) {
    purity.add(point["top"].get<double>(), estimate_in(point, "purity"));
    completeness.add(point["top"].get<double>(), estimate_in(point, "completeness"));
  }
  return {"selection",
          "The top N of every patch together, before any k-means, with 95% intervals.",
          {{{"N, stars selected in a patch", {}, true}, fraction_axis("share"), {purity, completeness}}}};
}

Table streams_table(const Json& streams) {
  Table table{{"stream", "patches", "selected", "labelled", "purity", "completeness"}, {}, {}, 2};
  for (const Json& stream : streams) {
    table.rows.push_back({std::to_string(table.rows.size()),
                          fmt::format("{}", fmt::join(stream["patches"].get<std::vector<int>>(), " "))});
    add_counts(table.rows.back(), stream);
  }
  table.remarks = {
      "Selections are joined where they line up and agree in proper motion. One that stands alone may be noise."};
  return table;
}

}  // namespace

Table survey_table(const Json& summary) {
  Table table{
      {"patch", "centre", "stars", "members", "signal region", "selected", "labelled", "purity", "completeness"},
      {},
      survey_remarks(summary),
      2};
  for (const Json& patch : summary["patches"]) {
    const Json& window = patch["window"];
    const auto pair = [](const Json& two, const char* between) {
      return fmt::format("{:.1f}{}{:.1f}", two[0].get<double>(), between, two[1].get<double>());
    };
    table.rows.push_back(
        {patch["patch"].dump(), pair(patch["center"], ", "), patch["stars"].dump(),
         patch["members"].is_null() ? "" : patch["members"].dump(),
         window.is_null() ? (patch.contains("error") ? "" : "blind") : pair(window["signal_region"], " to ")});
    add_counts(table.rows.back(), patch);
  }
  table.rows.push_back({"all", "", "", "", ""});
  add_counts(table.rows.back(), summary);
  return table;
}

std::string patches_csv(const Json& summary) {
  const std::vector<std::pair<std::string, std::string>> columns{{"patch", "/patch"},
                                                                 {"ra", "/center/0"},
                                                                 {"dec", "/center/1"},
                                                                 {"stars", "/stars"},
                                                                 {"members", "/members"},
                                                                 {"window_center", "/window/center"},
                                                                 {"window_sigma", "/window/sigma"},
                                                                 {"window_from_truth", "/window/from_truth"},
                                                                 {"members_in_sr", "/window/members_in_sr"},
                                                                 {"members_in_sb", "/window/members_in_sb"},
                                                                 {"members_after_cuts", "/members_after_cuts"},
                                                                 {"selected", "/selected"},
                                                                 {"found", "/found"},
                                                                 {"purity", "/purity"},
                                                                 {"completeness", "/completeness"},
                                                                 {"p_value", "/search/p_value"},
                                                                 {"error", "/error"}};
  std::string text;
  for (const auto& [name, place] : columns) text += name + ',';
  text += "format_version\n";
  for (const Json& patch : summary["patches"]) {
    for (const auto& [name, place] : columns) {
      const Json value = patch.contains(Json::json_pointer(place)) ? patch[Json::json_pointer(place)] : Json();
      text += (value.is_null() ? "" : (value.is_string() ? csv_text(value) : value.dump())) + ',';
    }
    text += fmt::format("{}\n", kStudyFormatVersion);
  }
  return text;
}

Page survey_page(const SurveyResult& result, const std::vector<std::optional<PatchJob>>& jobs,
                 const Settings& settings) {
  const Json& summary = result.summary;
  Page page(settings.name);
  page.heading("Recovery");
  page.table(survey_table(summary));
  page.paragraph(
      "On the 21 real DR2 patches of GD-1, Pettee et al. (2023) selected 1,360 stars, of which 760 were labelled: "
      "a purity of 0.56 and a completeness of 0.51.");
  if (result.candidates.patch.size() > 0) page.figure(survey_sky(result));
  if (summary.contains("curve")) page.figure(survey_curve(summary["curve"]));
  page.heading("Streams");
  page.table(streams_table(summary["streams"]));
  for (const auto& [number, shape] : result.shapes) {
    if (number >= 5) break;
    page.begin_fold(fmt::format("The shape of stream {}", number));
    add_shape(page, shape, fmt::format("stream-{}", number));
    page.end_fold();
  }
  page.heading("Patches");
  constexpr std::size_t kMostDrawn = 60;
  for (std::size_t number = 0, drawn = 0; number < jobs.size() && drawn < kMostDrawn; ++number) {
    if (!jobs[number] || jobs[number]->pictures.empty()) continue;
    page.begin_fold(fmt::format("Patch {}", number));
    for (std::size_t i = 0; const Json& picture : jobs[number]->pictures)
      page.figure(star_figure(picture, fmt::format("patch-{}-{}", number, i++),
                              "The selected stars, in the frame of the patch."));
    page.end_fold();
    if (++drawn == kMostDrawn) page.paragraph("No more patches are drawn.");
  }
  add_record(page, summary, settings);
  return page;
}

}  // namespace tidalbench::studies
