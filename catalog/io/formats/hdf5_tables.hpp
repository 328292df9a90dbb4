// Finds the tables in an HDF5 file: ours, pandas' two layouts, and datasets of records.
#pragma once

#include "catalog/io/formats/hdf5_handle.hpp"
#include "catalog/io/table_builder.hpp"

namespace tidalbench::catalog {

/// Where a column's values are.
struct Hdf5Column {
  std::string dataset;
  std::size_t rows = 0;
  /// Of a dataset of records.
  std::string member;
  /// Its place in a row of a matrix, or in a member that is an array.
  std::optional<std::size_t> place;
};

struct Hdf5Tables {
  std::vector<FileTable> tables;
  std::vector<std::vector<Hdf5Column>> columns;
};

[[nodiscard]] Hdf5Tables list_hdf5_tables(hid_t file, const TableBuilder& table);

}  // namespace tidalbench::catalog
