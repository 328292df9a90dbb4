// The rows of a VOTable (IVOA, version 1.4): as cells of text, or as a stream of bytes in base64.
#pragma once

#include "catalog/io/table_builder.hpp"

namespace tidalbench::catalog {

struct VoField {
  std::string datatype;
  std::string arraysize;
  /// The value that stands for a missing one.
  std::string null;
};

class VoRows {
 public:
  /// Binds the columns.
  VoRows(std::span<const FileColumn> columns, std::vector<VoField> fields, TableBuilder& table);

  /// TABLEDATA: each cell in turn, and the end of its row.
  void cell(std::string_view text);
  void end_row();

  /// BINARY, or BINARY2, whose rows start with flags for the missing values.
  void begin_stream(bool flagged);
  void stream(std::string_view base64);
  void end_stream() const;

 private:
  /// How a field lies in a row: `count` items of `bits` each, times a leading count if it is `counted`.
  struct Shape {
    std::size_t bits = 0;
    std::size_t count = 1;
    bool counted = false;
  };

  /// Returns the length of the row at the start of `bytes`, or 0 if they do not hold all of it yet.
  std::size_t binary_row(std::string_view bytes);
  void binary_cell(std::size_t column, std::string_view bytes, Record& record) const;
  void store_text(const Binding& binding, std::string_view text, Record& record) const;

  TableBuilder& table_;
  std::vector<VoField> fields_;
  /// For each column, or null where it is not read.
  std::vector<const Binding*> bindings_;
  std::size_t rows_ = 0;
  std::size_t column_ = 0;
  Record record_;

  std::vector<Shape> shapes_;
  std::size_t flag_bytes_ = 0;
  std::string bytes_;
  /// No row can be whole before there are this many.
  std::size_t awaited_ = 0;
  std::uint32_t sextets_ = 0;
  unsigned spare_bits_ = 0;
};

}  // namespace tidalbench::catalog
