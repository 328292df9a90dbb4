#include "validate/new_members.hpp"

#include <algorithm>
#include <cmath>

#include "catalog/statistics.hpp"

namespace tidalbench::validate {

catalog::Column member_distances(const detector::Prepared& stars, const catalog::Rows& selected,
                                 const catalog::Truth& truth) {
  catalog::Rows labelled = stars.rows;
  std::erase_if(labelled, [&](catalog::Row row) { return truth.member[row] == 0; });
  catalog::Column distances(selected.size(), NAN);
  if (labelled.empty()) return distances;
  catalog::Rows both = labelled;
  std::ranges::copy_if(selected, std::back_inserter(both), [&](catalog::Row row) { return truth.member[row] == 0; });
  std::vector<std::pair<const catalog::Column*, double>> scales;
  for (const catalog::ColumnSpec* feature : stars.features) {
    const catalog::Column& values = stars.patch.*feature->values;
    const double sigma = catalog::standard_deviation(catalog::take(values, both));
    if (sigma > 0) scales.emplace_back(&values, 1 / sigma);
  }
#pragma omp parallel for
  for (std::size_t i = 0; i < selected.size(); ++i) {
    double nearest = truth.member[selected[i]] != 0 ? 0 : INFINITY;
    for (const catalog::Row member : labelled) {
      double squared = 0;
      for (const auto& [values, scale] : scales)
        squared += std::pow(((*values)[selected[i]] - (*values)[member]) * scale, 2);
      nearest = std::min(nearest, squared);
    }
    distances[i] = std::sqrt(nearest);
  }
  return distances;
}

catalog::Column new_members(const catalog::Column& distances) {
  catalog::Rows rows = catalog::all_rows(distances.size());
  std::erase_if(rows, [&](catalog::Row row) { return !(distances[row] > 0); });
  std::ranges::stable_sort(rows, {}, [&](catalog::Row row) { return distances[row]; });
  catalog::Column marks(distances.size());
  for (const catalog::Row row : std::span(rows).first((rows.size() + 5) / 10)) marks[row] = 1;
  return marks;
}

}  // namespace tidalbench::validate
