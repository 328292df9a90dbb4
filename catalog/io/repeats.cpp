// Finds the rows of a table that repeat an earlier star.
#include <bit>
#include <boost/sort/spreadsort/integer_sort.hpp>
#include <cmath>

#include "catalog/io/tidying.hpp"

namespace tidalbench::catalog {
namespace {

/// Scrambles the bits, and never gives two inputs the same result.
std::uint64_t mixed(std::uint64_t bits) { return (bits ^ bits >> 31U) * 0x9e3779b97f4a7c15U; }

/// Two objects without a motion may share a rounded position, so their text counts too.
std::uint64_t key_without_id(const Patch& patch, Row row) {
  if (patch.ra.empty() || patch.dec.empty() || std::isnan(patch.ra[row] + patch.dec[row]))
    return mixed(~std::uint64_t{row} >> 1U);
  std::uint64_t key = 0;
  for (const Column* column : {&patch.ra, &patch.dec, &patch.pmra, &patch.pmdec}) {
    if (!column->empty() && !std::isnan((*column)[row]))
      key = mixed(mixed(key + std::bit_cast<std::uint64_t>((*column)[row])));
  }
  if (!patch.pmra.empty() && !std::isnan(patch.pmra[row])) return key;
  for (const NamedColumn& other : patch.others) {
    if (!other.text.empty()) key = mixed(key + std::hash<std::string>()(other.text[row]));
  }
  return key;
}

/// A hash that is equal for a star and its repeats.
std::uint64_t key_of(const StarFile& stars, Row row) {
  const std::int64_t id = stars.patch.source_id[row];
  return stars.has_ids && is_real_id(id) ? mixed(id) : key_without_id(stars.patch, row);
}

/// Pairs of key and row, sorted. Empty if strictly rising ids already show that no row repeats.
std::vector<std::pair<std::uint64_t, Row>> rows_by_key(const StarFile& stars) {
  const std::vector<std::int64_t>& ids = stars.patch.source_id;
  if (ids.empty() ||
      (stars.has_ids && ids[0] > 0 && std::ranges::adjacent_find(ids, std::greater_equal()) == ids.end()))
    return {};
  std::vector<std::pair<std::uint64_t, Row>> keyed(ids.size());
  for (Row row = 0; row < ids.size(); ++row) keyed[row] = {key_of(stars, row), row};
  boost::sort::spreadsort::integer_sort(keyed.begin(), keyed.end(),
                                        [](auto entry, unsigned bits) { return entry.first >> bits; });
  return keyed;
}

}  // namespace

void drop_repeats(StarFile& stars, const Notes& notes) {
  constexpr double kSameStarDeg = 0.01;  // from one catalogue or epoch to another
  const Patch& patch = stars.patch;
  const bool has_positions = !patch.ra.empty() && !patch.dec.empty();
  std::vector<bool> repeated(patch.size());
  std::size_t repeats = 0, shared = 0;
  const std::vector<std::pair<std::uint64_t, Row>> keyed = rows_by_key(stars);
  for (std::size_t start = 0, i = 1; i < keyed.size(); ++i) {
    const auto [key, row] = keyed[i];
    if (key != keyed[start].first) start = i;
    const Row first = keyed[start].second;
    if (row == first) continue;
    if (has_positions &&
        separation_deg({patch.ra[row], patch.dec[row]}, {patch.ra[first], patch.dec[first]}) > kSameStarDeg) {
      ++shared;
      continue;
    }
    if (stars.truth) stars.truth->member[first] |= stars.truth->member[row];
    repeated[row] = true;
    ++repeats;
  }
  if (shared > 0)
    notes(fmt::format("{} stars have the source_id of another that lies elsewhere; all are kept", shared));
  if (repeats == 0) return;
  notes(fmt::format("{} repeats of earlier rows are left out", repeats));
  Rows rows = all_rows(patch.size());
  std::erase_if(rows, [&](Row row) { return repeated[row]; });
  keep(stars, rows);
}

}  // namespace tidalbench::catalog
