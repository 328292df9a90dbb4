// What the file of each format defines. Use them through star_file.hpp.
#pragma once

#include "base/atomic_file.hpp"
#include "catalog/io/table_builder.hpp"

namespace tidalbench::catalog {

struct Format {
  /// Whether a file is of this format, from its first bytes; or if it is text, from its first characters.
  bool (*recognises)(std::string_view head);
  /// A binary file is given to `read` unzipped.
  bool text;
  void (*read)(const std::filesystem::path&, TableBuilder&);
  /// If it can be written: to the files whose names end in one of these, of which messages name the first.
  std::vector<std::string_view> endings;
  void (*write)(AtomicFile&, const StarFile&) = nullptr;
};

using DescribeFormat = Format();

/// Reads a file of any format.
void read_into(TableBuilder& table, const std::filesystem::path& path);

/// Gives `take` the stars of a file, about `rows` at a time, for as long as it returns true. It cuts no cone, and keeps
/// repeats.
void read_in_parts(const std::filesystem::path& path, ReadOptions options, std::size_t rows,
                   const std::function<bool(StarFile)>& take);

/// As `read_all_stars`, with `read` in place of `read_stars`.
[[nodiscard]] StarFile join_files(
    std::span<const std::filesystem::path> paths, const ReadOptions& options,
    const std::function<StarFile(const std::filesystem::path&, const ReadOptions&)>& read);

/// It has one of the three. Whole numbers with gaps are written as reals, unless they are too long for that.
struct OutputColumn {
  std::string name;
  std::string unit;
  const Column* values = nullptr;
  const std::vector<std::int64_t>* integers = nullptr;
  const std::vector<std::string>* text = nullptr;
};

/// The columns that a file of these stars holds, in order, but for `member`. No two have one name.
[[nodiscard]] std::vector<OutputColumn> output_columns(const StarFile& stars);

}  // namespace tidalbench::catalog
