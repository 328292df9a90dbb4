// The tables and the page of a survey.
#include "base/text.hpp"
#include "report/report.hpp"
#include "studies/folders/versions.hpp"

namespace tidalbench::report {
namespace {

void add_counts(std::vector<std::string>& row, const Counts& counts) {
  row.push_back(std::to_string(counts.selected));
  const bool measured = counts.found && counts.selected > 0;
  row.push_back(measured ? std::to_string(*counts.found) : "");
  for (const Estimate& share : {counts.purity(), counts.completeness()})
    row.push_back(measured ? estimate_text(share) : "");
}

/// Such as "0 1 3–20".
std::string ranges_text(const std::set<std::size_t>& numbers) {
  std::string text;
  for (const std::size_t number : numbers) {
    const bool follows = numbers.contains(number - 1);
    if (follows && numbers.contains(number + 1)) continue;
    text += fmt::format("{}{}", text.empty() ? "" : (follows && numbers.contains(number - 2) ? "–" : " "), number);
  }
  return text;
}

std::vector<std::string> survey_remarks(const SurveyResult& survey) {
  std::vector<std::string> remarks{"In the last row each star counts once. Brackets are 95% intervals."};
  if (survey.span) {
    remarks.push_back(fmt::format("The signal regions span {:.2f} ± {:.2f} mas/yr.{}", survey.span->first,
                                  survey.span->second,
                                  survey.windows_from_truth ? " They come from truth: the labelled members." : ""));
    if (std::ranges::none_of(survey.patches,
                             [](const PatchResult& patch) { return patch.counts.selected == 0 && !patch.error; }))
      remarks.push_back(
          fmt::format("The {} mode has selected stars in every patch, which need not hold a stream.", survey.mode));
  }
  if (survey.member_list) remarks.push_back(survey.member_list->text() + '.');
  if (survey.new_members)
    remarks.push_back(fmt::format("{} stars without a label are marked as likely new members.", *survey.new_members));
  const auto unversioned = [](const PatchResult& patch) { return patch.search && !patch.mode_version; };
  const auto later = [](const PatchResult& patch) {
    return patch.mode_version.value_or(kFirstVersion) != kFirstVersion;
  };
  if (std::ranges::any_of(survey.patches, unversioned) && std::ranges::any_of(survey.patches, later))
    remarks.emplace_back(
        "MIXED: release 0.1.0 searched some of the patches, and a later version of the mode the others.");
  if (survey.missing > 0) remarks.push_back(fmt::format("{} patches have NOT run yet.", survey.missing));
  for (const PatchResult& patch : survey.patches) {
    if (patch.error) remarks.push_back(fmt::format("Patch {} could not be searched: {}.", patch.number, *patch.error));
  }
  return remarks;
}

Figure survey_sky(const SurveyResult& result) {
  const catalog::StarFile& stars = result.candidates;
  // RA is unwrapped about the first patch, so that it does not jump at 360°.
  const double middle = result.patches[0].center.ra;
  const auto unwrapped = [&](double ra) { return middle + std::remainder(ra - middle, 360); };
  std::array<Series, 3> layers{{{stars.truth ? "without a label" : "selected", Series::Style::kDots},
                                {"labelled", Series::Style::kDots},
                                {"likely new member", Series::Style::kDots}}};
  std::array<Series, 3> motions = layers;
  for (std::size_t i = 0; i < stars.patch.size(); i += 1 + stars.patch.size() / 10000) {
    const std::size_t layer =
        !stars.truth ? 0 : (extra_column(stars, "new_member")[i] > 0 ? 2 : stars.truth->member[i]);
    layers[layer].add(unwrapped(stars.patch.ra[i]), stars.patch.dec[i]);
    motions[layer].add(stars.patch.pmra[i], stars.patch.pmdec[i]);
  }
  double east = -INFINITY;
  double west = INFINITY;
  for (const double ra : stars.patch.ra) {
    east = std::max(east, unwrapped(ra));
    west = std::min(west, unwrapped(ra));
  }
  const std::ptrdiff_t shown = stars.truth ? 3 : 1;
  return {"sky",
          "The selected stars of all patches.",
          {{{.label = "RA (deg)", .limits = {{east, west}}, .circular = true},
            {"Dec (deg)"},
            {layers.begin(), layers.begin() + shown}},
           {{"μ_α* (mas/yr)"}, {"μ_δ (mas/yr)"}, {motions.begin(), motions.begin() + shown}}}};
}

/// Adds a circle on the sky to a line, broken where it leaves the map.
void add_circle(Series& line, catalog::SkyPosition center, double radius_deg, int steps) {
  const catalog::SkyFrame patch = catalog::SkyFrame::patch(center);
  const catalog::SkyFrame about = catalog::SkyFrame::about(patch.rotation().row(0), patch.rotation().row(1));
  for (int step = 0; step <= steps; ++step) {
    const catalog::Icrs place = about.to_icrs({360.0 * step / steps, 90 - radius_deg});
    if (step > 0 && std::abs(place.ra - line.x.back()) > 180) line.add(NAN, NAN);
    line.add(place.ra, place.dec);
  }
  line.add(NAN, NAN);
}

Figure survey_map(const SurveyResult& survey) {
  constexpr std::size_t kMostStars = 10000;
  Series plane{.name = "Galactic plane", .style = Series::Style::kLine, .color = 0x666666};
  add_circle(plane, catalog::SkyFrame::galactic().pole(), 90, 180);
  Series searched{.name = "patch searched", .style = Series::Style::kLine, .color = 0xa8cde8};
  Series failed{.name = "patch that failed", .style = Series::Style::kLine, .color = 0xe69f00};
  for (const PatchResult& patch : survey.patches)
    add_circle(patch.error ? failed : searched, patch.center, survey.settings.patch.radius_deg, 36);
  Series stars{.name = "selected", .style = Series::Style::kDots, .color = 0xd55e00};
  const catalog::Patch& all = survey.candidates.patch;
  for (std::size_t i = 0; i < all.size(); i += 1 + all.size() / kMostStars)
    stars.add(all.ra[i] + (all.ra[i] < 0 ? 360 : 0), all.dec[i]);
  Series streams{.name = "stream or clump", .style = Series::Style::kDiamonds, .color = 0};
  for (std::size_t number = 0; number < survey.streams.size(); ++number) {
    const SurveyResult::Stream& stream = survey.streams[number];
    if (!stream.track) continue;
    const catalog::SkyPosition middle = frame_of(*stream.track).origin();
    streams.add(middle.ra, middle.dec);
    streams.labels.push_back(fmt::format("{}{}", number, stream.known.empty() ? "" : ": " + *stream.known.begin()));
  }
  Panel map{
      .x = {"RA (deg)"}, .y = {"Dec (deg)"}, .series = {searched, failed, plane, stars, streams}, .all_sky = true};
  std::erase_if(map.series, [](const Series& series) { return series.x.empty(); });
  return {"all-sky",
          "The whole sky, in Hammer's projection. A patch is drawn at patch.radius_deg, and its stars may cover less.",
          {map}};
}

std::string survey_verdict(const SurveyResult& survey) {
  const auto new_streams = std::ranges::count_if(survey.streams, &SurveyResult::Stream::is_new);
  return fmt::format("Patches searched by {}: {}. Stars listed: {}. Streams and clumps: {}, with {} in no list.{}{}",
                     survey.mode, survey.patches.size(), survey.counts.selected, survey.streams.size(), new_streams,
                     survey.windows_from_truth ? " The windows are centred from truth." : "",
                     survey.missing > 0 ? fmt::format(" INCOMPLETE: {} patches have not run.", survey.missing) : "");
}

Figure survey_curve(const SurveyResult& survey) {
  Series purity{"purity"};
  Series completeness{"completeness"};
  for (const auto& [top, counts] : survey.curve) {
    purity.add(static_cast<double>(top), counts.purity());
    completeness.add(static_cast<double>(top), counts.completeness());
  }
  return {"selection",
          "The top N of every patch together, before any k-means, with 95% intervals.",
          {{{"N, stars selected in a patch", {}, true}, fraction_axis("share"), {purity, completeness}}}};
}

/// Each column is a JSON pointer into the patch's entry of the summary.
std::string patches_csv(const Json& summary) {
  constexpr std::string_view kPointers =
      "/patch /center/0 /center/1 /stars /members /window/center /window/sigma /window/from_truth "
      "/window/members_in_sr "
      "/window/members_in_sb /members_after_cuts /selected /found /purity /completeness /search/p_value /error";
  std::string text =
      "patch,ra,dec,stars,members,window_center,window_sigma,window_from_truth,members_in_sr,members_in_sb,"
      "members_after_cuts,selected,found,purity,completeness,p_value,error,format_version\n";
  for (const Json& patch : summary["patches"]) {
    for (const std::string_view name : split_words(kPointers)) {
      const Json::json_pointer place{std::string(name)};
      const Json value = patch.contains(place) ? patch[place] : Json();
      text += (value.is_null() ? "" : (value.is_string() ? csv_text(value) : value.dump())) + ',';
    }
    text += fmt::format("{}\n", kStudyFormatVersion);
  }
  return text;
}

}  // namespace

Page survey_page(const SurveyResult& survey) {
  Page page(survey.settings.name);
  page.verdict({survey_verdict(survey)});
  page.heading("The sky");
  page.figure(survey_map(survey));
  if (survey.candidates.patch.size() > 0) page.figure(survey_sky(survey));
  page.heading("Streams");
  page.named_table("streams", streams_table(survey.streams));
  for (std::size_t number = 0; number < std::min<std::size_t>(survey.streams.size(), 5); ++number) {
    const std::optional<StreamShape>& shape = survey.streams[number].shape;
    if (!shape) continue;
    page.begin_fold(fmt::format("The shape of stream {}", number));
    add_shape(page, *shape, fmt::format("stream-{}", number));
    page.end_fold();
  }
  page.heading("Patches");
  page.named_table("patches", survey_table(survey));
  if (!survey.curve.empty()) {
    page.paragraph(
        "On the 21 real DR2 patches of GD-1, Pettee et al. (2023) selected 1,360 stars, of which 760 were labelled: "
        "a purity of 0.56 and a completeness of 0.51.");
    page.figure(survey_curve(survey));
  }
  constexpr std::size_t kMostDrawn = 60;
  for (std::size_t drawn = 0; const PatchResult& patch : survey.patches) {
    if (drawn == kMostDrawn || patch.pictures.empty()) continue;
    page.begin_fold(fmt::format("Patch {}", patch.number));
    for (std::size_t i = 0; const Picture& picture : patch.pictures)
      page.figure(star_figure(picture, fmt::format("patch-{}-{}", patch.number, i++),
                              "The selected stars, in the frame of the patch."));
    page.end_fold();
    if (++drawn == kMostDrawn) page.paragraph("No more patches are drawn.");
  }
  add_record(page, survey.provenance, survey.settings);
  return page;
}

Table streams_table(std::span<const SurveyResult::Stream> streams) {
  Table table{{"stream", "known as", "shape", "RA, Dec", "log10 p", "patches", "selected", "labelled", "purity",
               "completeness"},
              {},
              {"Selections are joined where they line up and agree in proper motion, share many stars, or bear one "
               "name. The place is that of the clearest, and p is for the whole survey."},
              4};
  for (const SurveyResult::Stream& stream : streams) {
    std::vector<std::string> row{std::to_string(table.rows.size()),
                                 stream.is_new() ? "new" : fmt::format("{}", fmt::join(stream.known, ", "))};
    if (stream.track) {
      const catalog::SkyPosition middle = frame_of(*stream.track).origin();
      row.insert(row.end(),
                 {stream.track->compact() ? "clump" : "line", fmt::format("{:.1f}, {:.1f}", middle.ra, middle.dec),
                  std::isnan(stream.log10_p) ? "" : fmt::format("{:.1f}", stream.log10_p)});
    }
    row.resize(5);
    row.push_back(ranges_text(stream.patches));
    add_counts(row, stream.counts);
    table.rows.push_back(row);
  }
  return table.trimmed();
}

Table survey_table(const SurveyResult& survey) {
  Table table{
      {"patch", "centre", "stars", "members", "signal region", "selected", "labelled", "purity", "completeness"},
      {},
      survey_remarks(survey),
      2};
  for (const PatchResult& patch : survey.patches) {
    std::string region = patch.error ? "" : "blind";
    if (const auto& used = patch.window) {
      const double half = used->widths.sr * used->window.sigma;
      region = fmt::format("{:.1f} to {:.1f}", used->window.center - half, used->window.center + half);
    }
    table.rows.push_back({std::to_string(patch.number),
                          fmt::format("{:.1f}, {:.1f}", patch.center.ra, patch.center.dec), std::to_string(patch.stars),
                          patch.labelled ? std::to_string(*patch.labelled) : "", region});
    add_counts(table.rows.back(), patch.counts);
  }
  table.rows.push_back({"all", "", "", "", ""});
  add_counts(table.rows.back(), survey.counts);
  return table.trimmed();
}

Json write_survey(const SurveyResult& survey, const Folder& folder) {
  Json summary = json_of(survey);
  const Page page = survey_page(survey);
  {
    const Claim lock = folder.claim_tables();
    catalog::write_stars(folder.path() / "candidates.csv", survey.candidates);
    folder.write("patches.csv", patches_csv(summary));
    folder.write("summary.json", json_text(summary));
    page.write(folder.path() / "report.html", folder.path() / "figures");
  }
  folder.tidy();
  return summary;
}

}  // namespace tidalbench::report
