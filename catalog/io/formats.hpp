// The interface that each file format implements. Other code reads and writes through star_file.hpp.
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
  /// The extensions that select this format for writing; messages name the first. Empty for a read-only format.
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

/// Only one of the three pointers is set. Integers with missing values are written as reals, unless that rounds them.
struct OutputColumn {
  std::string name;
  std::string unit;
  const Column* values = nullptr;
  const std::vector<std::int64_t>* integers = nullptr;
  const std::vector<std::string>* text = nullptr;
};

/// The columns to write for these stars, in order and with unique names. `member` is not included.
[[nodiscard]] std::vector<OutputColumn> output_columns(const StarFile& stars);

}  // namespace tidalbench::catalog
