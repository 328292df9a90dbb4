// The readers and writers of each format. Use them through star_file.hpp.
#pragma once

#include <filesystem>

#include "catalog/io/atomic_file.hpp"
#include "catalog/io/star_file.hpp"
#include "catalog/io/table_builder.hpp"

namespace tidalbench::catalog {

void read_delimited(const std::filesystem::path& path, TableBuilder& table);
void read_ecsv(const std::filesystem::path& path, TableBuilder& table);
void read_vizier(const std::filesystem::path& path, TableBuilder& table);
void read_votable(const std::filesystem::path& path, TableBuilder& table);
void read_npy(const std::filesystem::path& path, TableBuilder& table);
void read_fits(const std::filesystem::path& path, TableBuilder& table);
void read_hdf5(const std::filesystem::path& path, TableBuilder& table);

void write_csv(AtomicFile& file, const StarFile& stars);
void write_ecsv(AtomicFile& file, const StarFile& stars);
void write_fits(AtomicFile& file, const StarFile& stars);
void write_hdf5(AtomicFile& file, const StarFile& stars);

struct OutputColumn {
  std::string name;
  std::string unit;
  const Column* values;
};

/// The real-valued columns that a file of these stars holds, in order.
[[nodiscard]] std::vector<OutputColumn> output_columns(const StarFile& stars);

/// The whole of a gzipped file, for the libraries that need to seek; nothing for a plain one.
[[nodiscard]] std::optional<std::string> unzipped(const std::filesystem::path& path);

}  // namespace tidalbench::catalog
