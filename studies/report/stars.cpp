#include "studies/report/stars.hpp"

#include "catalog/statistics.hpp"

namespace tidalbench::studies {
namespace {

constexpr std::size_t kValuesPerStar = 6;

Json layer_of(const catalog::Patch& patch, const catalog::Rows& rows, std::size_t most) {
  Json values = Json::array();
  const std::size_t shown = std::min(most, rows.size());
  for (std::size_t i = 0; i < shown; ++i) {
    for (const catalog::Column* column :
         {&patch.phi, &patch.lambda, &patch.mu_phi, &patch.mu_lambda, &patch.bp_rp, &patch.phot_g_mean_mag}) {
      const double value = column->empty() ? NAN : (*column)[rows[i * rows.size() / shown]];
      values.push_back(std::isfinite(value) ? Json(std::lround(100 * value)) : Json());
    }
  }
  return {{"count", rows.size()}, {"values", std::move(values)}};
}

}  // namespace

Json picture_of(const detector::Prepared& stars, catalog::Rows selected, const catalog::Truth* truth,
                std::size_t most) {
  std::ranges::sort(selected);
  catalog::Rows others;
  for (catalog::Row row = 0; row < stars.patch.size(); ++row) {
    if (stars.eligible[row] && (truth == nullptr || truth->member[row] != 0) &&
        !std::ranges::binary_search(selected, row))
      others.push_back(row);
  }
  if (truth == nullptr)
    return {{"field", layer_of(stars.patch, others, most)}, {"selected", layer_of(stars.patch, selected, most)}};
  catalog::Rows found;
  catalog::Rows wrong;
  for (const catalog::Row row : selected) (truth->member[row] != 0 ? found : wrong).push_back(row);
  return {{"missed", layer_of(stars.patch, others, most)},
          {"found", layer_of(stars.patch, found, most)},
          {"false", layer_of(stars.patch, wrong, most)}};
}

Figure star_figure(const Json& picture, std::string name, const std::string& caption) {
  Figure figure{std::move(name),
                caption,
                {{{"φ (deg)"}, {"λ (deg)"}}, {{"μ_φ* (mas/yr)"}, {"μ_λ (mas/yr)"}}, {{"BP − RP (mag)"}, {"G (mag)"}}}};
  std::array<std::vector<double>, kValuesPerStar> all;
  for (const auto& [layer, stars] : picture.items()) {
    const Json& values = stars.at("values");
    const std::size_t count = stars.at("count");
    const std::size_t shown = values.size() / kValuesPerStar;
    const std::string label =
        shown < count ? fmt::format("{} ({} of {} drawn)", layer, shown, count) : fmt::format("{} ({})", layer, count);
    for (std::size_t panel = 0; panel < 3; ++panel) {
      Series series{label, layer == "missed" || layer == "field" ? Series::Style::kFaintDots : Series::Style::kDots};
      for (std::size_t i = 2 * panel; i + 1 < values.size(); i += kValuesPerStar) {
        if (!values[i].is_null() && !values[i + 1].is_null())
          series.add(values[i].get<double>() / 100, values[i + 1].get<double>() / 100);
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

}  // namespace tidalbench::studies
