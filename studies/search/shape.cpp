#include "studies/search/shape.hpp"

#include <ranges>

#include "base/text.hpp"
#include "catalog/sky_map.hpp"
#include "detector/segments.hpp"

namespace tidalbench::studies {
namespace {

std::vector<catalog::Rotated> stars_in_frame(const catalog::Patch& stars, const catalog::SkyFrame& frame) {
  const bool has_motions = !stars.pmra.empty() && !stars.pmdec.empty();
  std::vector<catalog::Rotated> rotated;
  rotated.reserve(stars.size());
  for (std::size_t i = 0; i < stars.size(); ++i)
    rotated.push_back(
        frame.from_icrs(has_motions ? stars.icrs(i) : catalog::Icrs{stars.ra[i], stars.dec[i], NAN, NAN}));
  return rotated;
}

bool along_gd1(const catalog::Patch& stars) {
  const auto near = std::ranges::count_if(stars_in_frame(stars, catalog::SkyFrame::gd1()), [](const auto& star) {
    return std::abs(star.lambda) < 3 && star.phi > -100 && star.phi < 25;
  });
  return 3 * static_cast<std::size_t>(near) > 2 * stars.size();
}

}  // namespace

Footprint footprint_of(const catalog::Patch& stars) {
  const auto pixels = catalog::Pixels::of_order(Footprint::kOrder);
  std::vector<std::int64_t> counts(std::size_t{12} << (2 * Footprint::kOrder));
  for (const catalog::Row row : catalog::placed_rows(stars))
    ++counts[pixels.at(catalog::unit_vector({stars.ra[row], stars.dec[row]}))];
  Footprint footprint;
  for (std::int64_t pixel = 0; pixel < std::ssize(counts); ++pixel) {
    if (counts[pixel] == 0) continue;
    footprint.pixels.push_back(pixel);
    footprint.stars.push_back(counts[pixel]);
  }
  return footprint;
}

/// A pixel that a patch's edge cuts is fuller in the next patch. Its places are the centres of its 16 parts, in turn.
catalog::Patch field_within(std::span<const Footprint> footprints) {
  constexpr std::int64_t kParts = 16, kPartStep = 7;
  std::map<std::int64_t, std::int64_t> counts;
  for (const auto& [pixels, stars] : footprints) {
    for (std::size_t i = 0; i < std::min(pixels.size(), stars.size()); ++i)
      counts[pixels[i]] = std::max(counts[pixels[i]], stars[i]);
  }
  double total = 0;
  for (const auto& [pixel, count] : counts) total += static_cast<double>(count);
  const double kept = std::min(1.0, kParts * static_cast<double>(counts.size()) / total);
  const auto parts = catalog::Pixels::of_order(Footprint::kOrder + 2);
  catalog::Patch field;
  for (const auto& [pixel, count] : counts) {
    for (std::int64_t i = 0; i < std::llround(kept * static_cast<double>(count)); ++i) {
      const auto [ra, dec] = catalog::sky_position(parts.center(pixel * kParts + (pixel + i * kPartStep) % kParts));
      field.source_id.push_back(0);
      field.ra.push_back(ra);
      field.dec.push_back(dec);
    }
  }
  return field;
}

StreamShape measure_shape(const catalog::Patch& all, const std::string& frame_name,
                          std::vector<std::pair<double, double>> slices, const catalog::Patch& field) {
  if (frame_name != "auto" && frame_name != "gd1" && frame_name != "fit")
    throw InputError("the frame is '{}'; it must be auto, gd1 or fit", excerpt(frame_name));
  const catalog::Rows rows = catalog::placed_rows(all);
  const catalog::Patch stars = catalog::take(all, rows);
  const bool gd1 = frame_name == "gd1" || rows.empty() || (frame_name == "auto" && along_gd1(stars));
  const catalog::SkyFrame frame = gd1 ? catalog::SkyFrame::gd1() : detector::fit_great_circle(stars, 3);
  if (gd1 && slices.empty()) slices = {{-40, -30}, {-20, -10}};
  return {validate::measure_morphology(stars_in_frame(stars, frame), slices, stars_in_frame(field, frame)), gd1,
          frame.pole(), frame.origin()};
}

std::vector<StreamShape> measure_shapes(const catalog::StarFile& stars, std::string_view way_to_keep,
                                        const std::string& frame, const std::vector<std::pair<double, double>>& slices,
                                        const catalog::Patch& field, const Notes& notes) {
  catalog::Rows rows = catalog::all_rows(stars.patch.size());
  const std::size_t others = std::erase_if(
      rows, [&](catalog::Row row) { return !way_to_keep.empty() && stars.truth && stars.truth->member[row] == 0; });
  if (others > 0)
    notes(fmt::format("{} stars that are not marked as members are left out; {} keeps them", others, way_to_keep));
  std::map<long, catalog::Rows> streams;
  for (const catalog::NamedColumn& column : stars.patch.others) {
    if (!streams.empty() || column.values.empty() || (column.name != "joined" && column.name != "detection")) continue;
    for (const catalog::Row row : rows) {
      if (std::isfinite(column.values[row])) streams[std::lround(column.values[row])].push_back(row);
    }
  }
  if (streams.empty()) streams[0] = rows;
  const std::size_t largest = std::ranges::max(streams | std::views::values, {}, &catalog::Rows::size).size();
  std::vector<StreamShape> shapes;
  std::size_t left_out = rows.size();
  for (const auto& [number, own] : streams) {
    if (own.size() < std::min(largest, validate::kFewestForShape)) continue;
    shapes.emplace_back(measure_shape(catalog::take(stars.patch, own), frame, slices, field)).number = number;
    left_out -= own.size();
  }
  if (left_out > 0)
    notes(
        fmt::format("{} stars are in no stream of {} or more, and are left out", left_out, validate::kFewestForShape));
  return shapes;
}

}  // namespace tidalbench::studies
