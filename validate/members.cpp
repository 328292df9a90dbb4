#include "validate/members.hpp"

#include <algorithm>
#include <cmath>

#include "catalog/statistics.hpp"
#include "validate/matching.hpp"
#include "validate/new_members.hpp"

namespace tidalbench::validate {

using catalog::Patch;

catalog::Truth match_members(const catalog::StarFile& stars, const catalog::StarFile& list) {
  return match_list(stars, list).first;
}

detector::Window window_from_truth(const Patch& patch, const catalog::Truth& truth, detector::Axis axis) {
  const catalog::Column& all = detector::motion_along(patch, axis);
  catalog::Column motions;
  for (std::size_t row = 0; row < all.size(); ++row) {
    if (truth.member[row] != 0 && std::isfinite(all[row])) motions.push_back(all[row]);
  }
  if (motions.size() < 2)
    throw InputError("a window from truth needs 2 members in the patch, and it has {}", motions.size());
  return {catalog::median(motions), catalog::standard_deviation(motions), axis};
}

catalog::Column member_distances(const detector::Prepared& stars, const catalog::Rows& selected,
                                 const catalog::Truth& truth) {
  catalog::Rows labelled = stars.rows;
  std::erase_if(labelled, [&](catalog::Row row) { return truth.member[row] == 0; });
  catalog::Column distances(selected.size(), NAN);
  if (labelled.empty()) return distances;
  catalog::Rows both = labelled;
  std::ranges::copy_if(selected, std::back_inserter(both), [&](catalog::Row row) { return truth.member[row] == 0; });
  std::vector<std::pair<const catalog::Column*, double>> scales;
  for (const catalog::Column* values : detector::columns_of(stars.patch, stars.features, stars.other_features)) {
    catalog::Column own = catalog::take(*values, both);
    std::ranges::sort(own);  // so that no digit depends on the order of the rows
    const double sigma = catalog::standard_deviation(own);
    if (sigma > 0) scales.emplace_back(values, 1 / sigma);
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
