#include "studies/survey/shape.hpp"

#include "catalog/text.hpp"
#include "detector/great_circle.hpp"

namespace tidalbench::studies {
namespace {

using validate::Morphology;

std::vector<catalog::Rotated> stars_in_frame(const catalog::Patch& stars, const catalog::SkyFrame& frame) {
  const bool moving = !stars.pmra.empty() && !stars.pmdec.empty();
  std::vector<catalog::Rotated> turned;
  for (std::size_t i = 0; i < stars.size(); ++i)
    turned.push_back(frame.from_icrs(moving ? stars.icrs(i) : catalog::Icrs{stars.ra[i], stars.dec[i], NAN, NAN}));
  return turned;
}

bool along_gd1(const catalog::Patch& stars) {
  const auto near = std::ranges::count_if(stars_in_frame(stars, catalog::SkyFrame::gd1()), [](const auto& star) {
    return std::abs(star.lambda) < 3 && star.phi > -100 && star.phi < 25;
  });
  return 3 * static_cast<std::size_t>(near) > 2 * stars.size();
}

Json mixture_json(const std::vector<validate::Gaussian>& parts) {
  Json list = Json::array();
  for (const auto& part : parts) list.push_back({{"weight", part.weight}, {"mean", part.mean}, {"sigma", part.sigma}});
  return list;
}

Json features_json(const std::vector<Morphology::Feature>& features) {
  Json list = Json::array();
  for (const Morphology::Feature& f : features) {
    list.push_back({{"phi1", f.phi1},
                    {"length_deg", f.length},
                    {"stars", f.stars},
                    {"expected", f.expected},
                    {"significance", f.significance}});
    if (f.offset != 0) list.back()["offset_deg"] = f.offset;
  }
  return list;
}

Json widths_json(const std::vector<validate::Gaussian>& parts) {
  return {{"core_deg", parts[0].sigma}, {"cocoon_deg", parts[1].sigma}, {"cocoon_fraction", parts[1].weight}};
}

}  // namespace

Shape shape_of(const catalog::Patch& all, const std::string& frame_name,
               std::vector<std::pair<double, double>> slices) {
  if (frame_name != "auto" && frame_name != "gd1" && frame_name != "fit")
    throw InputError("the frame is '{}'; it must be auto, gd1 or fit", catalog::excerpt(frame_name));
  catalog::Rows rows = catalog::all_rows(all.dec.empty() ? 0 : all.ra.size());
  std::erase_if(rows, [&](catalog::Row row) { return !std::isfinite(all.ra[row] + all.dec[row]); });
  const catalog::Patch stars = catalog::take(all, rows);
  const bool gd1 = frame_name == "gd1" || rows.empty() || (frame_name == "auto" && along_gd1(stars));
  const catalog::SkyFrame frame = gd1 ? catalog::SkyFrame::gd1() : detector::fit_great_circle(stars, 3);
  if (gd1 && slices.empty()) slices = {{-40, -30}, {-20, -10}};
  Morphology shape = validate::measure_morphology(stars_in_frame(stars, frame), slices);
  const auto axis = [&](int row) {
    const catalog::SkyPosition position = catalog::sky_position(frame.rotation().row(row));
    return Json{position.ra, position.dec};
  };
  Json json{{"stars", shape.stars.size()},
            {"frame", {{"name", gd1 ? "gd1" : "fit"}, {"pole", axis(2)}, {"origin", axis(0)}}},
            {"length_deg", shape.stars.back().phi - shape.stars.front().phi},
            {"track", Json::array()},
            {"density",
             {{"start_deg", shape.density_start}, {"bin_deg", validate::kDensityBinDeg}, {"counts", shape.density}}},
            {"gaps", features_json(shape.gaps)},
            {"peaks", features_json(shape.peaks)},
            {"spurs", features_json(shape.spurs)},
            {"density_mixture", mixture_json(shape.along)},
            {"slices", Json::array()},
            {"widths", widths_json(shape.widths)},
            {"clipped_widths", widths_json(shape.clipped_widths)}};
  for (const auto& [median, count] : shape.track) {
    json["track"].push_back({{"phi1", median.phi},
                             {"phi2", median.lambda},
                             {"pm_phi1", median.mu_phi},
                             {"pm_phi2", median.mu_lambda},
                             {"stars", count}});
  }
  for (const Morphology::Slice& slice : shape.slices)
    json["slices"].push_back(
        {{"phi1", {slice.from, slice.to}}, {"stars", slice.stars}, {"mixture", mixture_json(slice.mixture)}});
  return {json, std::move(shape)};
}

}  // namespace tidalbench::studies
