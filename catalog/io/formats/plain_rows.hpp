// The quick way through a text table: rows that need no mending, parsed on all threads.
#pragma once

#include "catalog/io/formats/text_table.hpp"

namespace tidalbench::catalog {

class PlainRows {
 public:
  PlainRows(const TextHeader& header, std::span<const Binding> bindings);

  /// Adds rows to the table up to the first that is not plain, which it leaves to the caller. A plain row is one line,
  /// with a number in it, as many cells as the header, and no blanks or quotes around a cell that is read.
  void read(LineReader& lines, TableBuilder& table);

 private:
  /// Some whole lines, and the plain rows at their start.
  struct Piece {
    std::string_view text;
    std::size_t plain_bytes = 0, first_line = 0;
    std::vector<std::int64_t> ids;
    /// Row by row, one for each binding.
    std::vector<double> values;
  };

  [[nodiscard]] bool parse(std::string_view line, Record& record) const;
  void parse(Piece& piece) const;
  void add(std::span<const Piece> pieces, TableBuilder& table) const;

  std::span<const Binding> bindings_;
  char delimiter_;
  bool versioned_;
  /// Of each column; kFieldCount where it is not read.
  std::vector<Field> fields_;
  /// Reading starts at this line. Each early stop puts it twice as far ahead, so that an untidy file is parsed once.
  std::size_t resume_line_ = 0;
  std::size_t pause_ = 1;
};

}  // namespace tidalbench::catalog
