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
  [[nodiscard]] bool parse(std::string_view line, Record& record) const;
  /// Returns whether all of `text` was plain.
  bool read_block(std::string_view text, LineReader& lines, TableBuilder& table) const;

  char delimiter_;
  bool versioned_;
  /// Of each column; kFieldCount where it is not read.
  std::vector<Field> fields_;
  /// Reading starts at this line. Each early stop puts it twice as far ahead, so that an untidy file is parsed once.
  std::size_t resume_line_ = 0;
  std::size_t pause_ = 1;
};

}  // namespace tidalbench::catalog
