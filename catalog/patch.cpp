#include "catalog/patch.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "base/memory.hpp"

namespace tidalbench::catalog {
namespace {

void copy_rows(const Patch& from, std::span<const Row> rows, Patch& to) {
  to.center = from.center;
  to.source_id = take(from.source_id, rows);
  for (const ColumnSpec& column : kColumns) to.*column.values = take(from.*column.values, rows);
  to.others = take(from.others, rows);
}

/// Appends `added` to `column`. If either of the two is absent, it is filled with missing values of the other's type.
void extend(NamedColumn& column, std::size_t rows, NamedColumn added, std::size_t more_rows) {
  const bool all_integers =
      column.values.size() == column.integers.size() && added.values.size() == added.integers.size();
  const bool text = !column.text.empty() || !added.text.empty();
  for (auto [part, count] : {std::pair{&column, rows}, {&added, more_rows}}) {
    std::vector<std::string> words = std::move(part->text);
    for (std::size_t row = 0; text && row < part->values.size(); ++row) words.push_back(part->text_at(row));
    words.resize(text ? count : 0);
    part->text = std::move(words);
    part->values.resize(text ? 0 : count, NAN);
    part->integers.resize(all_integers && !text ? count : 0, kMissingInteger);
  }
  std::ranges::copy(added.values, std::back_inserter(column.values));
  std::ranges::copy(added.integers, std::back_inserter(column.integers));
  std::ranges::move(added.text, std::back_inserter(column.text));
}

}  // namespace

std::string NamedColumn::text_at(std::size_t row) const {
  if (!text.empty()) return text[row];
  if (std::isnan(values[row])) return "";
  return integers.empty() ? fmt::format("{}", values[row]) : std::to_string(integers[row]);
}

const ColumnSpec* find_column(std::string_view name) {
  const auto found = std::ranges::find(kColumns, name, &ColumnSpec::name);
  return found == kColumns.end() ? nullptr : &*found;
}

void set_center(Patch& patch, SkyPosition center) {
  patch.center = center;
  const SkyFrame frame = SkyFrame::patch(center);
  const std::array rotated_columns{&patch.phi, &patch.lambda, &patch.mu_phi, &patch.mu_lambda};
#pragma omp parallel for if (patch.size() > 20000)
  for (Column* column : rotated_columns) {
    reserve_large(*column, patch.size());
    column->resize(patch.size());
  }
#pragma omp parallel for if (patch.size() > 20000)
  for (std::size_t i = 0; i < patch.size(); ++i) {
    const Rotated star = frame.from_icrs(patch.icrs(i));
    patch.phi[i] = star.phi;
    patch.lambda[i] = star.lambda;
    patch.mu_phi[i] = star.mu_phi;
    patch.mu_lambda[i] = star.mu_lambda;
  }
}

Rows placed_rows(const Patch& patch) {
  Rows rows = all_rows(std::min(patch.ra.size(), patch.dec.size()));
  std::erase_if(rows, [&](Row row) { return !std::isfinite(patch.ra[row] + patch.dec[row]); });
  return rows;
}

SkyPosition center_of(const Patch& patch) {
  if (patch.center) return *patch.center;
  const Rows rows = placed_rows(patch);
  return enclosing_center(take(patch.ra, rows), take(patch.dec, rows));
}

Rows all_rows(std::size_t count) {
  Rows rows(count);
  std::iota(rows.begin(), rows.end(), Row{0});
  return rows;
}

std::vector<NamedColumn> take(const std::vector<NamedColumn>& columns, std::span<const Row> rows) {
  std::vector<NamedColumn> taken;
  taken.reserve(columns.size());
  for (const NamedColumn& c : columns)
    taken.push_back({c.name, c.unit, take(c.values, rows), take(c.integers, rows), take(c.text, rows)});
  return taken;
}

void append(std::vector<NamedColumn>& columns, std::size_t rows, std::vector<NamedColumn> more, std::size_t more_rows) {
  for (const NamedColumn& added : more) {
    if (std::ranges::count(columns, added.name, &NamedColumn::name) == 0) columns.push_back({added.name, added.unit});
  }
  for (NamedColumn& column : columns) {
    const auto added = std::ranges::find(more, column.name, &NamedColumn::name);
    extend(column, rows, added == more.end() ? NamedColumn{} : std::move(*added), more_rows);
  }
}

Patch take(const Patch& patch, std::span<const Row> rows) {
  Patch taken;
  copy_rows(patch, rows, taken);
  return taken;
}

void keep(Patch& patch, std::span<const Row> rows) { copy_rows(patch, rows, patch); }

void append(Patch& patch, Patch more) {
  const std::size_t before = patch.size();
  const auto extend = [&](Column& column, Column& added) {
    if (before == 0 && !added.empty()) return column.swap(added);
    if (column.empty() && added.empty()) return;
    column.resize(before, NAN);
    column.insert(column.end(), added.begin(), added.end());
    column.resize(before + more.size(), NAN);
  };
  for (const ColumnSpec& spec : kColumns) {
    spec.origin == ColumnSpec::Origin::kRead ? extend(patch.*spec.values, more.*spec.values)
                                             : (patch.*spec.values).clear();
  }
  append(patch.others, before, std::move(more.others), more.size());
  patch.source_id.insert(patch.source_id.end(), more.source_id.begin(), more.source_id.end());
  patch.center.reset();
}

}  // namespace tidalbench::catalog
