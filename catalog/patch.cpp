#include "catalog/patch.hpp"

#include <algorithm>
#include <numeric>

namespace tidalbench::catalog {
namespace {

void copy_rows(const Patch& from, std::span<const Row> rows, Patch& to) {
  to.center = from.center;
  to.source_id = take(from.source_id, rows);
  for (const ColumnSpec& column : kColumns) to.*column.values = take(from.*column.values, rows);
}

}  // namespace

const ColumnSpec* find_column(std::string_view name) {
  const auto* found = std::ranges::find(kColumns, name, &ColumnSpec::name);
  return found == kColumns.end() ? nullptr : found;
}

void set_center(Patch& patch, SkyPosition center) {
  patch.center = center;
  const SkyFrame frame = SkyFrame::patch(center);
  for (Column* column : {&patch.phi, &patch.lambda, &patch.mu_phi, &patch.mu_lambda}) column->resize(patch.size());
#pragma omp parallel for if (patch.size() > 20000)
  for (std::size_t i = 0; i < patch.size(); ++i) {
    const Rotated star = frame.from_icrs(patch.icrs(i));
    patch.phi[i] = star.phi;
    patch.lambda[i] = star.lambda;
    patch.mu_phi[i] = star.mu_phi;
    patch.mu_lambda[i] = star.mu_lambda;
  }
}

Rows all_rows(std::size_t count) {
  Rows rows(count);
  std::iota(rows.begin(), rows.end(), Row{0});
  return rows;
}

Patch take(const Patch& patch, std::span<const Row> rows) {
  Patch taken;
  copy_rows(patch, rows, taken);
  return taken;
}

void keep(Patch& patch, std::span<const Row> rows) { copy_rows(patch, rows, patch); }

}  // namespace tidalbench::catalog
