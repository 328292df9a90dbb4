#include "catalog/io/star_file.hpp"

#include <cmath>
#include <numeric>
#include <unordered_set>

#include "catalog/io/formats.hpp"
#include "catalog/io/input.hpp"
#include "catalog/text.hpp"

namespace tidalbench::catalog {
namespace {

using Writer = void (*)(AtomicFile&, const StarFile&);

Writer writer_for(const std::filesystem::path& path) {
  const std::string extension = lowercase(path.extension().string());
  if (extension == ".csv") return write_csv;
  if (extension == ".h5" || extension == ".hdf5") return write_hdf5;
  if (extension == ".fits" || extension == ".fit") return write_fits;
  throw InputError("{}: cannot tell the format to write; end the name in .csv, .h5 or .fits", path.string());
}

}  // namespace

StarFile read_stars(const std::filesystem::path& path, const ReadOptions& options) {
  std::string head;
  ByteReader(path).append_to(head, 512);
  if (head.empty()) throw InputError("{}: the file is empty", path.string());
  TableBuilder table(path.string(), options);
  if (head.starts_with("\x89HDF")) {
    read_hdf5(path, table);
  } else if (head.starts_with("SIMPLE  =")) {
    read_fits(path, table);
  } else if (head.starts_with("PK\x03\x04")) {
    throw InputError("{}: is a zip archive or a spreadsheet; unpack it, or save the table as CSV", path.string());
  } else {
    read_delimited(path, table);
  }
  return table.finish();
}

StarFile read_all_stars(std::span<const std::filesystem::path> paths, const ReadOptions& options) {
  if (paths.size() == 1) return read_stars(paths[0], options);
  StarFile all;
  std::unordered_set<std::int64_t> seen;
  std::size_t repeats = 0;
  for (const std::filesystem::path& path : paths) {
    StarFile more = read_stars(path, options);
    if (&path != paths.data() && more.has_ids != all.has_ids)
      throw InputError("{}: of it and {}, only one has a source_id", path.string(), paths[0].string());
    all.has_ids = more.has_ids;
    Rows rows = all_rows(more.patch.size());
    if (more.has_ids) repeats += std::erase_if(rows, [&](Row row) { return seen.contains(more.patch.source_id[row]); });
    if (more.has_ids) seen.insert(more.patch.source_id.begin(), more.patch.source_id.end());
    keep(more, rows);
    append(all, more);
  }
  if (!all.has_ids) std::iota(all.patch.source_id.begin(), all.patch.source_id.end(), 1);
  if (repeats > 0) options.notes(fmt::format("{} stars are in more than one file, and are kept once", repeats));
  if (options.center && !options.member_list) set_center(all.patch, *options.center);
  return all;
}

void append(StarFile& stars, const StarFile& more) {
  const std::size_t before = stars.patch.size();
  const auto extend = [&](auto& column, const auto& added, auto missing) {
    if (column.empty() && added.empty()) return;
    column.resize(before, missing);
    column.insert(column.end(), added.begin(), added.end());
    column.resize(before + more.patch.size(), missing);
  };
  for (std::size_t i = 0; i < kStoredFields; ++i)
    extend(stars.patch.*kColumns[i].values, more.patch.*kColumns[i].values, NAN);
  if (more.truth && !stars.truth) stars.truth.emplace().member.resize(before);
  if (stars.truth) extend(stars.truth->member, more.truth.value_or(Truth{}).member, 0);
  extend(stars.patch.source_id, more.patch.source_id, 0);
}

void write_stars(const std::filesystem::path& path, const StarFile& stars) {
  const Writer write = writer_for(path);
  AtomicFile file(path);
  write(file, stars);
  file.commit();
}

void check_star_output(const std::filesystem::path& path) {
  writer_for(path);
  const AtomicFile probe(path);
}

void keep(StarFile& stars, std::span<const Row> rows) {
  keep(stars.patch, rows);
  if (stars.truth) stars.truth->member = take(stars.truth->member, rows);
  for (auto& [name, values] : stars.extra) values = take(values, rows);
}

std::vector<OutputColumn> output_columns(const StarFile& stars) {
  std::vector<OutputColumn> columns;
  for (const ColumnSpec& spec : kColumns) {
    const Column& values = stars.patch.*spec.values;
    // A table without rows still names every column.
    if (values.size() == stars.patch.size())
      columns.push_back({std::string(spec.name), std::string(spec.unit), &values});
  }
  for (const auto& [name, values] : stars.extra) columns.push_back({name, "", &values});
  return columns;
}

std::optional<std::string> unzipped(const std::filesystem::path& path) {
  constexpr std::size_t kMaxBytes = std::size_t{16} << 30U;
  ByteReader bytes(path);
  if (!bytes.gzipped()) return std::nullopt;
  std::string content;
  while (bytes.append_to(content, std::size_t{1} << 22U) > 0) {
    if (content.size() > kMaxBytes) throw InputError("{}: unzips to over 16 GiB; run gunzip first", bytes.name());
  }
  return content;
}

}  // namespace tidalbench::catalog
