// A stream's morphology.
#include <numbers>

#include "report/report.hpp"

namespace tidalbench::report {
namespace {

using validate::Gaussian;

std::string mixture_text(const std::vector<Gaussian>& parts) {
  std::vector<std::string> texts;
  texts.reserve(parts.size());
  for (const Gaussian& part : parts)
    texts.push_back(fmt::format("{:.2f} ± {:.2f} ({:.0f}%)", part.mean, part.sigma, 100 * part.weight));
  return parts.empty() ? "too few stars" : fmt::format("{}", fmt::join(texts, ", "));
}

/// A histogram from `from` to `to`, under the mixture that was fitted to it.
Panel fitted_histogram(const std::string& label, const std::vector<double>& values, double from, double to,
                       std::size_t bins, const std::vector<Gaussian>& parts) {
  const double width = (to - from) / static_cast<double>(bins);
  std::vector<double> counts(bins);
  for (const double value : values) {
    if (value >= from && value < to) ++counts[std::min(bins - 1, static_cast<std::size_t>((value - from) / width))];
  }
  Series curve{"mixture", Series::Style::kLine};
  for (int step = 0; step <= 200; ++step) {
    const double x = std::lerp(from, to, step / 200.0);
    double density = 0;
    for (const Gaussian& part : parts)
      density += part.weight / part.sigma * std::exp(-std::pow((x - part.mean) / part.sigma, 2) / 2);
    curve.add(x, density * width * static_cast<double>(values.size()) / std::sqrt(2 * std::numbers::pi));
  }
  return {{label}, {"stars in a bin"}, {Series::histogram("stars", from, width, counts), curve}};
}

}  // namespace

Table shape_table(const StreamShape& shape) {
  const validate::Morphology& m = shape.morphology;
  Table table{{"feature", "φ1 (deg)", "measured"}, {}, {}, 3};
  const auto add = [&](const char* kind, const std::vector<validate::Morphology::Feature>& features) {
    for (const auto& f : features) {
      table.rows.push_back(
          {kind, fmt::format("{:.1f} ± {:.1f}", f.phi1, f.length / 2),
           fmt::format("{} stars where {:.0f} are expected, {:.1f}σ{}", f.stars, f.expected, f.significance,
                       f.offset == 0 ? "" : fmt::format(", {:+.2f}° off the track", f.offset))});
    }
  };
  add("gap", m.gaps);
  add("peak", m.peaks);
  add("spur or blob", m.spurs);
  table.rows.push_back({"mixture in φ1", "all", mixture_text(m.along)});
  for (const auto& slice : m.slices)
    table.rows.push_back(
        {"mixture in φ2", fmt::format("{:.1f} to {:.1f}", slice.from, slice.to), mixture_text(slice.mixture)});
  for (const auto& [name, k] : {std::pair{"core", 0}, std::pair{"cocoon", 1}}) {
    table.rows.push_back({name, "all",
                          fmt::format("σ = {:.2f}° ({:.0f}%); {:.2f}° with no allowance for the clip at 3σ",
                                      m.widths[k].sigma, 100 * m.widths[k].weight, m.clipped_widths[k].sigma)});
  }
  table.remarks = {
      fmt::format("{} stars over {:.0f}°, in {}. Significances are for the whole stream. "
                  "Unless the field is given, a hole in the footprint can pass for a gap.",
                  m.stars.size(), shape.length_deg(), shape.gd1 ? "the frame of GD-1" : "a frame fitted to them")};
  return table;
}

void add_shape(Page& page, const StreamShape& shape, const std::string& name) {
  const validate::Morphology& m = shape.morphology;
  page.named_table(name, shape_table(shape));
  Series stars{"stars", Series::Style::kDots};
  Series track{"median track", Series::Style::kLine};
  std::vector<double> along;
  along.reserve(m.stars.size());
  for (const catalog::Rotated& star : m.stars) along.push_back(star.phi);
  for (std::size_t i = 0; i < m.stars.size(); i += 1 + m.stars.size() / 5000)
    stars.add(m.stars[i].phi, m.stars[i].lambda);
  for (const auto& knot : m.track) track.add(knot.median.phi, knot.median.lambda);
  const double end = m.density_start + validate::kDensityBinDeg * static_cast<double>(m.density.size());
  const double reach = 2.5 * m.clipped_widths[1].sigma;
  Figure whole{name + "-track",
               "The stars in the stream's frame, their density along it, and their distances from the track.",
               {{{"φ1 (deg)"}, {"φ2 (deg)"}, {stars, track}},
                fitted_histogram("φ1 (deg)", along, m.density_start, end, m.density.size(), m.along),
                fitted_histogram("φ2 − track (deg)", m.offsets, -reach, reach, 41, m.widths)}};
  page.figure(whole);
  Figure slices{name + "-slices", "Three Gaussians across the stream, in stretches of it."};
  for (const auto& slice : m.slices) {
    if (slice.mixture.empty() || slices.panels.size() == 3) continue;
    std::vector<double> across;
    for (const catalog::Rotated& star : m.stars) {
      if (star.phi >= slice.from && star.phi < slice.to) across.push_back(star.lambda);
    }
    const auto [low, high] = std::ranges::minmax(across);
    slices.panels.push_back(fitted_histogram("φ2 (deg)", across, low - 0.1, high + 0.1, 30, slice.mixture));
    slices.panels.back().title = fmt::format("φ1 from {:.0f}° to {:.0f}°", slice.from, slice.to);
  }
  if (!slices.panels.empty()) page.figure(slices);
}

Page shape_page(std::span<const StreamShape> shapes, const std::string& source) {
  Page page(shapes.size() > 1 ? fmt::format("The shapes of {} streams", shapes.size())
                              : fmt::format("The shape of a stream of {} stars", shapes[0].morphology.stars.size()));
  page.paragraph(fmt::format("The stars are from {}.", source));
  for (const StreamShape& shape : shapes) {
    if (shapes.size() > 1) page.heading(fmt::format("Stream {}", shape.number));
    add_shape(page, shape, shapes.size() > 1 ? fmt::format("shape-{}", shape.number) : "shape");
  }
  return page;
}

}  // namespace tidalbench::report
