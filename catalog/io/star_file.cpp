#include "catalog/io/star_file.hpp"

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
