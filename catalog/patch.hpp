// A table of stars as a telescope sees them. It holds nothing about membership.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "catalog/sky.hpp"

namespace tidalbench::catalog {

using Column = std::vector<double>;
using Row = std::uint32_t;
using Rows = std::vector<Row>;

/// Each column has a value for every star, or is empty where the source lacks it. A missing value is NaN.
struct Patch {
  std::vector<std::int64_t> source_id;
  Column ra, dec, pmra, pmdec;
  Column phot_g_mean_mag, bp_rp;
  Column parallax, parallax_error, pmra_error, pmdec_error, pmra_pmdec_corr;
  Column phot_g_mean_mag_error, bp_rp_error;
  /// In the frame of `center`; filled by `set_center`.
  Column phi, lambda, mu_phi, mu_lambda;
  std::optional<SkyPosition> center;

  [[nodiscard]] std::size_t size() const { return source_id.size(); }
  [[nodiscard]] Icrs icrs(std::size_t row) const { return {ra[row], dec[row], pmra[row], pmdec[row]}; }
};

struct ColumnSpec {
  std::string_view name;
  std::string_view unit;
  Column Patch::*values;
};

/// Every real-valued column, in the order of output files.
inline constexpr std::array<ColumnSpec, 17> kColumns{{
    {"ra", "deg", &Patch::ra},
    {"dec", "deg", &Patch::dec},
    {"pmra", "mas/yr", &Patch::pmra},
    {"pmdec", "mas/yr", &Patch::pmdec},
    {"phot_g_mean_mag", "mag", &Patch::phot_g_mean_mag},
    {"bp_rp", "mag", &Patch::bp_rp},
    {"parallax", "mas", &Patch::parallax},
    {"parallax_error", "mas", &Patch::parallax_error},
    {"pmra_error", "mas/yr", &Patch::pmra_error},
    {"pmdec_error", "mas/yr", &Patch::pmdec_error},
    {"pmra_pmdec_corr", "", &Patch::pmra_pmdec_corr},
    {"phot_g_mean_mag_error", "mag", &Patch::phot_g_mean_mag_error},
    {"bp_rp_error", "mag", &Patch::bp_rp_error},
    {"phi", "deg", &Patch::phi},
    {"lambda", "deg", &Patch::lambda},
    {"mu_phi", "mas/yr", &Patch::mu_phi},
    {"mu_lambda", "mas/yr", &Patch::mu_lambda},
}};

/// The column of that name, or null.
[[nodiscard]] const ColumnSpec* find_column(std::string_view name);

/// Rotates the stars into the frame that has `center` at (0, 0).
void set_center(Patch& patch, SkyPosition center);

/// 0, 1, … count − 1.
[[nodiscard]] Rows all_rows(std::size_t count);

/// The given rows of a column, in the given order. An absent column stays absent.
template <class T>
[[nodiscard]] std::vector<T> take(const std::vector<T>& column, std::span<const Row> rows) {
  std::vector<T> taken(column.empty() ? 0 : rows.size());
  for (std::size_t i = 0; i < taken.size(); ++i) taken[i] = column[rows[i]];
  return taken;
}

[[nodiscard]] Patch take(const Patch& patch, std::span<const Row> rows);

/// As `take`, in place, with one column of spare memory.
void keep(Patch& patch, std::span<const Row> rows);

}  // namespace tidalbench::catalog
