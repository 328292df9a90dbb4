// Recovery against the settings that a study sweeps.
#include "report/report.hpp"

namespace tidalbench::report {
namespace {

constexpr std::size_t kMostCurves = 8;
constexpr std::size_t kMostSlices = 12;

std::string key_label(const std::string& key, const Settings& settings) {
  const std::string width = settings.window_sigma == 1.0 ? "mas/yr" : "σ";
  const std::map<std::string, std::string> labels{{"window.sr", "half-width of the signal region (" + width + ")"},
                                                  {"window.sb", "outer edge of the sidebands (" + width + ")"},
                                                  {"window.narrow_sr", "narrow signal region (" + width + ")"},
                                                  {"window.narrow_sb", "narrow sidebands (" + width + ")"},
                                                  {"window.offset", "offset of the window (" + width + ")"},
                                                  {"window.sigma", "σ of the window (mas/yr)"},
                                                  {"window.axis", "proper motion of the window"},
                                                  {"stream.members", "members in the patch"},
                                                  {"progenitor.distance_kpc", "distance (kpc)"},
                                                  {"errors.release", "Gaia data release"},
                                                  {"detect.top", "stars selected"}};
  return labels.contains(key) ? labels.at(key) : key;
}

PlotAxis category_axis(const SweepGrid::Axis& axis, const Settings& settings) {
  PlotAxis plot{key_label(axis.key, settings)};
  for (const Json& value : axis.values) plot.categories.push_back(value_text(value));
  return plot;
}

/// Numbers that rise get a scale, which is logarithmic if they span much.
PlotAxis curve_axis(const SweepGrid::Axis& axis, const Settings& settings) {
  if (!std::ranges::all_of(axis.values, &Json::is_number) || !std::is_sorted(axis.values.begin(), axis.values.end()))
    return category_axis(axis, settings);
  const double least = axis.values.front();
  return {key_label(axis.key, settings), {}, least > 0 && axis.values.back() >= 8 * least};
}

class GridFigures {
 public:
  GridFigures(const SweepGrid& grid, const StudyResult& study) : grid_(grid), study_(study) {
    for (const auto& point : grid.cells) {
      if (!point) continue;
      settings_ = &study.sweep.points[*point].settings;
      for (const std::string& mode : settings_->modes) {
        if (std::ranges::count(modes_, mode) == 0) modes_.push_back(mode);
      }
    }
  }

  void add_to(std::vector<Figure>& figures, const std::string& stem) const {
    if (settings_ == nullptr || grid_.axes.empty()) return;
    if (grid_.axes.size() == 1) {
      Figure figure = curves(stem, grid_.fixed);
      for (const std::string& mode : modes_) add_curve(figure, mode, mode, 0);
      figures.push_back(std::move(figure));
      return;
    }
    const std::size_t columns = grid_.axes[0].values.size();
    const std::size_t rows = grid_.axes[1].values.size();
    for (std::size_t slice = 0; slice < std::min(kMostSlices, grid_.cells.size() / (columns * rows)); ++slice) {
      Json fixed = grid_.fixed;
      for (std::size_t axis = 2, rest = slice; axis < grid_.axes.size(); rest /= grid_.axes[axis++].values.size())
        fixed[grid_.axes[axis].key] = grid_.axes[axis].values[rest % grid_.axes[axis].values.size()];
      for (const std::string& mode : modes_) {
        Figure figure = curves(fmt::format("{}-{}{}", stem, mode, slice == 0 ? "" : fmt::format("-{}", slice)), fixed);
        figure.caption = fmt::format("Mode {}. {}", mode, figure.caption);
        Panel heat{
            category_axis(grid_.axes[0], *settings_), category_axis(grid_.axes[1], *settings_), {}, "median purity"};
        for (std::size_t row = 0; row < rows; ++row) {
          const std::size_t first = (slice * rows + row) * columns;
          if (row % (1 + (rows - 1) / kMostCurves) == 0)
            add_curve(figure, grid_.axes[1].key + " = " + value_text(grid_.axes[1].values[row]), mode, first);
          for (std::size_t column = 0; column < columns; ++column) {
            if (const ModeSummary* summary = summary_at(first + column, mode))
              heat.cells.push_back({column, row, summary->rates.median_purity});
          }
        }
        figure.panels.push_back(std::move(heat));
        figures.push_back(std::move(figure));
      }
    }
  }

 private:
  [[nodiscard]] const ModeSummary* summary_at(std::size_t cell, const std::string& mode) const {
    if (!grid_.cells[cell]) return nullptr;
    const std::vector<ModeSummary>& modes = study_.points[*grid_.cells[cell]].modes;
    const auto found = std::ranges::find(modes, mode, &ModeSummary::mode);
    return found != modes.end() && found->rates.streams > 0 ? &*found : nullptr;
  }

  [[nodiscard]] Figure curves(const std::string& name, Json fixed) const {
    const PlotAxis x = curve_axis(grid_.axes[0], *settings_);
    fixed.erase("study.modes");
    return {name,
            fmt::format("Recovery against {}{}, on the same streams at every point, with 95% intervals.",
                        grid_.axes[0].key, fixed.empty() ? "" : " at " + values_text(fixed)),
            {{x, fraction_axis("median purity")},
             {x, fraction_axis("share of streams above 50% purity")},
             {x, fraction_axis("share of streams recovered")}}};
  }

  void add_curve(Figure& figure, const std::string& name, const std::string& mode, std::size_t first) const {
    for (Panel& panel : figure.panels) panel.series.push_back({name});
    const Json& values = grid_.axes[0].values;
    for (std::size_t i = 0; i < values.size(); ++i) {
      const ModeSummary* summary = summary_at(first + i, mode);
      if (summary == nullptr) continue;
      const double x = figure.panels[0].x.categories.empty() ? values[i].get<double>() : static_cast<double>(i);
      const validate::RecoveryRates& rates = summary->rates;
      figure.panels[0].series.back().add(x, rates.median_purity);
      figure.panels[1].series.back().add(x, validate::proportion(rates.high_purity, rates.streams));
      figure.panels[2].series.back().add(x, validate::proportion(summary->at_n.high_purity, rates.streams));
    }
  }

  const SweepGrid& grid_;
  const StudyResult& study_;
  const Settings* settings_ = nullptr;
  std::vector<std::string> modes_;
};

}  // namespace

std::vector<Figure> sensitivity_figures(const StudyResult& study) {
  std::vector<Figure> figures;
  for (std::size_t i = 0; i < study.sweep.grids.size(); ++i)
    GridFigures(study.sweep.grids[i], study).add_to(figures, fmt::format("sweep-{}", i + 1));
  return figures;
}

}  // namespace tidalbench::report
