// The fast path through a text table: well-formed rows, parsed on all threads.
#pragma once

#include "base/input.hpp"
#include "catalog/io/table_builder.hpp"

namespace tidalbench::catalog {

class PlainRows {
 public:
  /// `table` must be bound already. If the file is `versioned`, its last column is our format's version.
  PlainRows(const TableBuilder& table, std::size_t width, char delimiter, bool versioned);

  /// Adds rows to the table up to the first that is not plain, which it leaves to the caller. A plain row is one line,
  /// with a number in it, as many cells as the header, and no quotes around one of our columns or inside another.
  void read(LineReader& lines, TableBuilder& table);

 private:
  /// Some whole lines, and the plain rows at their start.
  struct Piece {
    std::string_view text;
    std::size_t plain_bytes = 0, first_line = 0;
    std::vector<std::int64_t> ids;
    /// A column for each binding.
    std::vector<Column> values;
    bool needs_checks = true;
    /// Row by row, the cells that are carried, and where each ends.
    std::string chars;
    std::vector<std::uint32_t> ends;
  };

  [[nodiscard]] bool parse(std::string_view line, Record& record, Piece& piece) const;
  [[nodiscard]] bool carry(std::string_view cell, Piece& piece) const;
  void parse(Piece& piece) const;
  void add(std::span<const Piece> pieces, TableBuilder& table) const;

  std::span<const Binding> bindings_;
  char delimiter_;
  bool versioned_;
  /// The field of each column; kFieldCount for a column that is no known field.
  std::vector<Field> fields_;
  std::vector<char> carried_;
  /// The fast path resumes at this line. Each early stop doubles `pause_`, so that an untidy file is not parsed twice.
  std::size_t resume_line_ = 0;
  std::size_t pause_ = 1;
};

}  // namespace tidalbench::catalog
