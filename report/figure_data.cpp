// The numbers behind figures and tables: as CSV, and as JSON for Python to draw.
#include "report/drawing.hpp"
#include "report/report.hpp"

namespace tidalbench::report {
namespace {

std::string number_cell(double value) { return std::isfinite(value) ? fmt::format("{:.7g}", value) : ""; }

std::string cell_on(const PlotAxis& axis, double value) {
  if (axis.circular) value -= 360 * std::floor(value / 360);
  return axis.categories.empty() ? number_cell(value) : csv_text(axis.categories.at(static_cast<std::size_t>(value)));
}

Json axis_json(const PlotAxis& axis) {
  return {{"label", axis.label},
          {"limits", axis.limits ? Json{axis.limits->first, axis.limits->second} : Json()},
          {"logarithmic", axis.logarithmic},
          {"categories", axis.categories},
          {"circular", axis.circular}};
}

Json figure_json(const Figure& figure) {
  constexpr std::array kStyles{"line", "marked line", "dots", "faint dots", "diamonds"};
  Json panels = Json::array();
  for (const Panel& panel : figure.panels) {
    Json all_series = Json::array();
    for (const Series& series : panel.series) {
      all_series.push_back({{"name", series.name},
                            {"style", kStyles.at(static_cast<std::size_t>(series.style))},
                            {"color", fmt::format("#{:06x}", color_of(series, figure))},
                            {"labels", series.labels}});
      for (const auto& [name, values] : {std::pair("x", &series.x),
                                         {"y", &series.y},
                                         {"low", &series.low},
                                         {"high", &series.high},
                                         {"shade", &series.shade}})
        all_series.back()[name] = *values;
    }
    Json cells = Json::array();
    for (const HeatCell& cell : panel.cells) cells.push_back({cell.column, cell.row, cell.value.value});
    panels.push_back({{"title", panel.title},
                      {"x", axis_json(panel.x)},
                      {"y", axis_json(panel.y)},
                      {"all_sky", panel.all_sky},
                      {"cells", cells}});
    panels.back()["series"] = std::move(all_series);
  }
  Json json{{"caption", figure.caption}, {"shade", figure.shade ? axis_json(*figure.shade) : Json()}};
  json["panels"] = std::move(panels);
  return json;
}

}  // namespace

std::string Figure::csv() const {
  std::vector<std::string> header{"panel", "series"};
  const auto column = [&](const std::string& label) {
    const std::string cell = csv_text(label);
    if (std::ranges::count(header, cell) == 0) header.push_back(cell);
    return static_cast<std::size_t>(std::ranges::find(header, cell) - header.begin());
  };
  std::vector<std::vector<std::string>> rows;
  const auto put = [&](std::size_t place, std::string cell) {
    rows.back().resize(header.size());
    rows.back()[place] = std::move(cell);
  };
  for (std::size_t number = 0; number < panels.size(); ++number) {
    const Panel& panel = panels[number];
    const std::size_t x = column(panel.x.label);
    const std::size_t y = column(panel.y.label);
    const auto start = [&](const std::string& series, double across, double up) {
      rows.push_back({std::to_string(number), series});
      put(x, cell_on(panel.x, across));
      put(y, cell_on(panel.y, up));
    };
    const auto interval = [&](double low, double high) {
      put(column("low"), number_cell(low));
      put(column("high"), number_cell(high));
    };
    for (const Series& series : panel.series) {
      const std::string series_cell = csv_text(series.name);
      for (std::size_t i = 0; i < series.x.size(); ++i) {
        start(series_cell, series.x[i], series.y[i]);
        if (!series.low.empty()) interval(series.low[i], series.high[i]);
        if (!series.shade.empty() && shade) put(column(shade->label), number_cell(series.shade[i]));
        if (!series.labels.empty()) put(column("label"), csv_text(series.labels[i]));
      }
    }
    for (const HeatCell& cell : panel.cells) {
      start("cell", static_cast<double>(cell.column), static_cast<double>(cell.row));
      put(column(panel.title), number_cell(cell.value.value));
      interval(cell.value.low, cell.value.high);
    }
  }
  std::string text = fmt::format("{},format_version\n", fmt::join(header, ","));
  for (std::vector<std::string>& row : rows) {
    row.resize(header.size());
    text += fmt::format("{},{}\n", fmt::join(row, ","), kStudyFormatVersion);
  }
  return text;
}

std::string content_json(const Page& page) {
  Json json{
      {"title", page.title()}, {"verdict", page.verdict()}, {"figures", Json::object()}, {"tables", Json::object()}};
  for (const Figure& figure : page.figures()) json["figures"][figure.name] = figure_json(figure);
  for (const auto& [name, table] : page.tables())
    json["tables"][name] = {{"text", table.text()}, {"html", table.html()}, {"latex", table.latex()}};
  return json_text(json, -1);
}

}  // namespace tidalbench::report
