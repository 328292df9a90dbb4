#include "catalog/io/tidying.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <bit>
#include <cmath>
#include <set>

#include "base/text.hpp"
#include "catalog/io/cells.hpp"
#include "catalog/io/cut.hpp"

namespace tidalbench::catalog {
namespace {

NamedColumn* other_named(Patch& stars, std::string_view name) {
  const auto found = std::ranges::find(stars.others, canonical_name(name),
                                       [](const NamedColumn& c) { return canonical_name(c.name); });
  return found == stars.others.end() ? nullptr : &*found;
}

NamedColumn column_to_cut(Patch& stars, std::string name, const ReadOptions& options) {
  if (const NamedColumn* other = other_named(stars, name)) return *other;
  for (const auto& [ours, theirs] : options.columns) {
    if (canonical_name(theirs) == canonical_name(name) && ours != "stream") name = ours;
  }
  if (const NamedColumn* other = other_named(stars, name)) return *other;
  if (name == "source_id") return {name, "", {stars.source_id.begin(), stars.source_id.end()}, stars.source_id};
  const ColumnSpec* known = find_column(canonical_name(name));
  if (known != nullptr && (stars.*known->values).size() == stars.size()) return {name, "", stars.*known->values};
  std::vector<std::string> names;
  names.reserve(options.columns.size() + stars.others.size());
  for (const auto& [ours, theirs] : options.columns) names.push_back(ours);
  for (const NamedColumn& other : stars.others) names.push_back(other.name);
  throw InputError("has no column '{}' to cut on; did you mean {}?", excerpt(name), nearest_word(name, names));
}

/// Truth from a column of flags or of probabilities; none from one of labels.
std::optional<Truth> truth_in(const NamedColumn& column, const Notes& notes) {
  Column values = column.values;
  for (const std::string& word : column.text) {
    if (!parse_flag(word) && !means_missing(word)) return std::nullopt;
    values.push_back(parse_flag(word).value_or(false) ? 1 : 0);
  }
  double most = 0;
  bool fractions = false;
  for (const double value : values) {
    if (value > 0 && most > 0 && value != most) fractions = true;
    if (value > 0 && value < 1) fractions = true;
    most = std::fmax(most, value);
  }
  const bool percentages = most > 50 && most <= 100 && column.name == "member";
  // One positive value beside zeros is a flag too.
  const bool flag = !fractions && (most <= 1 || column.name == "member" ||
                                   std::ranges::any_of(values, [](double v) { return v <= 0; }));
  if (!flag && most > 1 && !percentages) return std::nullopt;
  const double threshold = flag ? 0 : (percentages ? 50 : 0.5);
  if (!flag) notes(fmt::format("'{}' holds probabilities; a star above {} is a member", column.name, threshold));
  Truth truth;
  for (const double value : values) truth.member.push_back(value > threshold ? 1 : 0);
  return truth;
}

/// Marks the stars of the chosen stream. Without a choice, only a list of one stream has a truth: all of its stars.
std::optional<Truth> truth_of_labels(const NamedColumn& labels, std::size_t rows, const ReadOptions& options,
                                     const Notes& notes) {
  std::set<std::string> names;
  std::set<std::string> chosen{lowercase(options.stream)};
  for (const std::string_view name : split_words(options.stream, ",")) chosen.insert(lowercase(trim(name)));
  Truth truth;
  for (std::size_t row = 0; row < rows; ++row) {
    const std::string label = labels.text_at(row);
    if (!means_missing(label)) names.insert(label);
    truth.member.push_back(chosen.contains(lowercase(label)) || (chosen.contains("all") && !means_missing(label)) ? 1
                                                                                                                  : 0);
  }
  const std::string listed = excerpt(fmt::format("{}", fmt::join(names, ", ")), 400);
  if (!options.stream.empty()) {
    // A cone may well hold none of that stream.
    if (truth.count() == 0 && !options.radius_deg)
      throw InputError("has no stream '{}'; '{}' labels {}", excerpt(options.stream), labels.name, listed);
    return truth;
  }
  const std::string remark =
      fmt::format("'{}' labels {} streams ({}); --which-stream chooses whose stars are the members, or all",
                  labels.name, names.size(), listed);
  if (options.member_list && names.size() > 1) throw InputError("{}", remark);
  if (!options.member_list) notes(remark);
  return std::nullopt;
}

std::string stream_column(const ReadOptions& options) {
  return options.columns.contains("stream") ? options.columns.at("stream") : "stream";
}

/// One to one.
std::uint64_t mixed(std::uint64_t bits) { return (bits ^ bits >> 31U) * 0x9e3779b97f4a7c15U; }

/// Two objects without a motion may share a rounded position, so their text counts
/// too.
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

/// Alike for a star and its repeats.
inline std::uint64_t key_of(const StarFile& stars, Row row) {
  const std::int64_t id = stars.patch.source_id[row];
  return stars.has_ids && is_real_id(id) ? mixed(id) : key_without_id(stars.patch, row);
}

/// In order of key and row: all rows whose key is not theirs alone, and a few more. Sorting every row would take as
/// long as reading the file, so they are sifted by their keys' leading bits.
std::vector<std::pair<std::uint64_t, Row>> rows_of_like_keys(const StarFile& stars) {
  const std::size_t rows = stars.patch.size();
  const std::vector<std::int64_t>& ids = stars.patch.source_id;
  if (rows == 0 || (stars.has_ids && ids[0] > 0 && std::ranges::adjacent_find(ids, std::greater_equal()) == ids.end()))
    return {};
  // Each key sets three bits of one word (a blocked Bloom filter). One that finds them set may have been there before.
  const unsigned shift = std::countl_zero(std::uint64_t{rows / 4 + 1});
  std::vector<std::uint64_t> words(std::size_t{1} << (64 - shift));
  const auto bits_of = [](std::uint64_t key) {
    return 1UL << (key >> 10U & 63U) | 1UL << (key >> 16U & 63U) | 1UL << (key >> 22U & 63U);
  };
  std::vector<std::uint64_t> again;
  for (Row row = 0; row < rows; ++row) {
    const std::uint64_t key = key_of(stars, row);
    if ((words[key >> shift] & bits_of(key)) == bits_of(key)) again.push_back(key);
    words[key >> shift] |= bits_of(key);
  }
  std::ranges::fill(words, 0);
  for (const std::uint64_t key : again) words[key >> shift] |= bits_of(key);
  std::vector<std::pair<std::uint64_t, Row>> suspects;
  for (Row row = 0; row < rows; ++row) {
    if (const std::uint64_t key = key_of(stars, row); (words[key >> shift] & bits_of(key)) == bits_of(key))
      suspects.emplace_back(key, row);
  }
  std::ranges::sort(suspects);
  return suspects;
}

}  // namespace

void check_cut(const std::string& text) { static_cast<void>(cuts_in({&text, 1})); }

std::vector<std::string> columns_asked_for(const ReadOptions& options) {
  std::vector<std::string> names = options.others.value_or(std::vector<std::string>{});
  names.push_back(stream_column(options));
  for (const Cut& cut : cuts_in(options.cuts)) names.push_back(cut.column);
  for (std::string& name : names) name = canonical_name(name);
  return names;
}

void clear_zero_solutions(Patch& stars, const Notes& notes) {
  const auto is_zero = [](const Column& column, std::size_t row) {
    return column.empty() || !(std::abs(column[row]) > 0);
  };
  Rows rows;
  for (Row row = 0; row < std::min(stars.pmra.size(), stars.pmdec.size()); ++row) {
    if (stars.pmra[row] == 0 && stars.pmdec[row] == 0 && is_zero(stars.parallax, row) &&
        is_zero(stars.pmra_error, row) && is_zero(stars.pmdec_error, row))
      rows.push_back(row);
  }
  // A mock without errors has true zeros, and without a parallax or errors one star in a hundred may be rounded to
  // rest.
  const bool exact =
      !stars.pmra_error.empty() && std::ranges::none_of(stars.pmra_error, [](double error) { return error > 0; });
  const bool chance = stars.parallax.empty() && stars.pmra_error.empty() && rows.size() < 2 + stars.size() / 100;
  if (rows.empty() || rows.size() == stars.size() || exact || chance) return;
  for (Column* column : {&stars.pmra, &stars.pmdec, &stars.parallax, &stars.pmra_error, &stars.pmdec_error,
                         &stars.parallax_error, &stars.pmra_pmdec_corr}) {
    for (const Row row : column->empty() ? Rows{} : rows) (*column)[row] = NAN;
  }
  notes(fmt::format("{} stars have 0 for their proper motion, parallax and errors, which are taken as missing",
                    rows.size()));
}

void derive_columns(Patch& stars) {
  constexpr double kMagPerRelativeFlux = 1.0857362;
  const auto derive = [&](Column& column, const char* first, const char* second, auto formula) {
    const NamedColumn* a = other_named(stars, first);
    const NamedColumn* b = other_named(stars, second);
    if (column.empty() && a != nullptr && b != nullptr)
      std::ranges::transform(a->values, b->values, std::back_inserter(column), formula);
  };
  derive(stars.bp_rp, "phot_bp_mean_mag", "phot_rp_mean_mag", std::minus());
  derive(stars.phot_g_mean_mag_error, "phot_g_mean_flux_over_error", "phot_g_mean_flux_over_error",
         [](double g, double /*same*/) { return kMagPerRelativeFlux / g; });
  derive(stars.bp_rp_error, "phot_bp_mean_flux_over_error", "phot_rp_mean_flux_over_error",
         [](double bp, double rp) { return kMagPerRelativeFlux * std::hypot(1 / bp, 1 / rp); });
}

void apply_cuts(StarFile& stars, const ReadOptions& options, const Notes& notes) {
  if (options.cuts.empty()) return;
  Rows rows = all_rows(stars.patch.size());
  for (const Cut& cut : cuts_in(options.cuts)) {
    const std::size_t before = rows.size();
    cut.apply(column_to_cut(stars.patch, cut.column, options), rows);
    notes(fmt::format("{} of {} stars fail {} {} {}, or lack that value, and are left out", before - rows.size(),
                      before, excerpt(cut.column), cut.relation, excerpt(cut.value)));
  }
  keep(stars, rows);
}

void settle_truth(StarFile& stars, const ReadOptions& options, const Notes& notes) {
  Patch& patch = stars.patch;
  NamedColumn* member = other_named(patch, "member");
  NamedColumn* stream = other_named(patch, stream_column(options));
  if (stream == nullptr && (options.columns.contains("stream") || (!options.stream.empty() && member == nullptr)))
    throw InputError("has no column '{}' that labels streams; if it has another name, give {}column stream=NAME",
                     stream_column(options), options.option_prefix);
  std::vector<std::string> flags;
  for (NamedColumn* column : {member, stream}) {
    if (column == nullptr) continue;
    std::optional<Truth> truth;
    if (options.stream.empty() || (column == member && stream != nullptr)) truth = truth_in(*column, notes);
    const bool mere_flags =
        truth && std::ranges::none_of(column->values, [](double value) { return value > 0 && value != 1; });
    if (mere_flags && !stars.truth) flags.push_back(column->name);
    if (truth && stars.truth) continue;
    if (!truth && (column == stream || stream == nullptr))
      truth = truth_of_labels(*column, patch.size(), options, stars.truth ? ignore_notes : notes);
    for (std::size_t row = 0; truth && stars.truth && row < patch.size(); ++row)
      truth->member[row] &= stars.truth->member[row];
    if (truth) stars.truth = truth;
  }
  std::erase_if(patch.others, [&](const NamedColumn& column) { return std::ranges::count(flags, column.name) > 0; });
  std::set<std::string> telling(kTellingColumns.begin(), kTellingColumns.end());
  telling.insert(canonical_name(stream_column(options)));
  for (NamedColumn& column : std::exchange(patch.others, {})) {
    const bool withheld = telling.contains(canonical_name(column.name));
    if (column.name == "member") column.name = "input_member";
    (withheld ? stars.withheld : patch.others).push_back(std::move(column));
  }
}

void drop_unasked(StarFile& stars, const ReadOptions& options) {
  if (!options.others) return;
  std::set<std::string> asked;
  for (const std::string& name : *options.others) asked.insert(canonical_name(name));
  for (std::vector<NamedColumn>* columns : {&stars.patch.others, &stars.withheld})
    std::erase_if(*columns, [&](const NamedColumn& column) { return asked.erase(canonical_name(column.name)) == 0; });
  if (!asked.empty()) throw InputError("has no further column '{}' to keep", excerpt(*asked.begin()));
}

void drop_repeats(StarFile& stars, const Notes& notes) {
  constexpr double kSameStarDeg = 0.01;  // from one catalogue or epoch to another
  const Patch& patch = stars.patch;
  const bool placed = !patch.ra.empty() && !patch.dec.empty();
  std::vector<bool> repeated(patch.size());
  std::size_t repeats = 0, shared = 0;
  const std::vector<std::pair<std::uint64_t, Row>> suspects = rows_of_like_keys(stars);
  for (std::size_t start = 0, i = 1; i < suspects.size(); ++i) {
    if (suspects[i].first != suspects[start].first) start = i;
    const Row first = suspects[start].second;
    const Row row = suspects[i].second;
    if (row == first) continue;
    if (placed && separation_deg({patch.ra[row], patch.dec[row]}, {patch.ra[first], patch.dec[first]}) > kSameStarDeg) {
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
