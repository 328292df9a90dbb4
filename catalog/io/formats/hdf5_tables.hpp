// The tables in an HDF5 file, and the cells of their columns.
#pragma once

#include <hdf5.h>

#include "catalog/io/table_builder.hpp"

namespace tidalbench::catalog {

/// Closes any kind of identifier. A failed call gives a handle that is not `valid`.
class Hdf5Handle {
 public:
  explicit Hdf5Handle(hid_t id) : id_(id) {}
  Hdf5Handle(const Hdf5Handle&) = delete;
  Hdf5Handle& operator=(const Hdf5Handle&) = delete;
  ~Hdf5Handle() {
    if (valid()) H5Idec_ref(id_);
  }

  [[nodiscard]] bool valid() const { return id_ >= 0; }
  operator hid_t() const { return id_; }  // NOLINT(google-explicit-constructor): it stands in for the identifier

 private:
  hid_t id_;
};

/// The text of an attribute, of fixed or variable length; empty if there is none.
[[nodiscard]] std::string text_attribute(hid_t object, const char* name);
/// Empty for an object that is no dataset.
[[nodiscard]] std::vector<hsize_t> extent_of(hid_t dataset);

/// Where a column's values are.
struct Hdf5Column {
  std::string dataset;
  /// The member's name, if the dataset holds compound records.
  std::string member;
  /// The column's index in a row of a matrix, or in a member that is an array.
  std::optional<std::size_t> place;
  /// For a categorical column, whose values are codes: a single entry, the column of the categories.
  std::vector<Hdf5Column> categories;
  /// For text that is stored as one array of bytes: the dataset of the offsets at which the strings start.
  std::string starts;
  /// The column's row in a matrix that has a row for each axis.
  std::optional<hsize_t> axis;
};

/// Reads the cells of columns. The rows that it last read of each dataset are kept, since columns may share them.
class Hdf5Cells {
 public:
  Hdf5Cells(hid_t file, const TableBuilder& table);
  ~Hdf5Cells();

  /// The column's type and length, or why it cannot be read.
  [[nodiscard]] FileColumn describe(std::string name, const Hdf5Column& column) const;
  [[nodiscard]] NamedColumn read(const Hdf5Column& column, std::size_t first, std::size_t count);
  /// Reads all of a short column, such as a list of names. Throws InputError if it cannot be read.
  [[nodiscard]] NamedColumn read_whole(const Hdf5Column& column);
  /// The size of a row of the column's dataset.
  [[nodiscard]] std::size_t row_bytes(const Hdf5Column& column);
  /// The size of the column's whole dataset in the file, after any compression.
  [[nodiscard]] std::size_t stored_bytes(const Hdf5Column& column);

 private:
  class Dataset;
  Dataset& dataset(const Hdf5Column& column);
  [[nodiscard]] NamedColumn read_stored(const Hdf5Column& column, std::size_t first, std::size_t count);

  hid_t file_;
  const TableBuilder& table_;
  std::map<std::string, std::unique_ptr<Dataset>> datasets_;
  std::map<std::string, NamedColumn> categories_;
};

struct Hdf5Tables {
  std::vector<FileTable> tables;
  std::vector<std::vector<Hdf5Column>> columns;
  /// astropy's description of each table, or empty.
  std::vector<std::string> yaml;
};

/// Finds the tables in tidalbench's layout, in pandas' two layouts, in vaex's, and in datasets of records.
[[nodiscard]] Hdf5Tables list_hdf5_tables(hid_t file, Hdf5Cells& cells, const TableBuilder& table);

}  // namespace tidalbench::catalog
