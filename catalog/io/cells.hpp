// Splitting lines into cells, and parsing cells into known fields or into further columns that are carried along.
#pragma once

#include <variant>

#include "catalog/io/schema.hpp"

namespace tidalbench::catalog {

inline constexpr std::size_t kMaxColumns = 10'000;

/// A value as the file stores it. A missing value is NaN.
using Cell = std::variant<double, std::int64_t, std::string_view>;

/// The known fields of one row. A missing value is NaN.
struct Record {
  std::array<double, kFieldCount> values{};
  std::int64_t id = kMissingInteger;
  /// Whether `id` stands for a name, such as "syn_0".
  bool named = false;
};

/// Splits at `delimiter` (a space means any run of blanks) outside double quotes, and strips blanks and quotes.
/// Returns false if the line ends inside quotes.
bool split_cells(std::string_view line, char delimiter, std::vector<std::string_view>& cells);

/// In decimal, or after "0x".
[[nodiscard]] std::optional<std::int64_t> parse_integer(std::string_view text);
/// Whether text is empty, or a word such as "null".
[[nodiscard]] bool means_missing(std::string_view text);
/// From "true", "T", "yes" and their opposites.
[[nodiscard]] std::optional<bool> parse_flag(std::string_view text);

/// Parses `cell` into its field of `record`, in the file's unit. Returns the reason for a failure, or null.
[[nodiscard]] const char* parse_cell(std::string_view cell, const Binding& binding, bool decimal_comma, Record& record);

struct BinaryType {
  enum class Kind { kSigned, kUnsigned, kReal };

  Kind kind = Kind::kReal;
  /// 1, 2, 4 or 8; of a real number, 4 or 8.
  std::size_t bytes = 8;
  bool big_endian = false;
};

/// The unsigned integer in the `bytes` bytes at `data`; at most 8.
[[nodiscard]] std::uint64_t unsigned_at(const char* data, std::size_t bytes, bool big_endian);
/// The number at `data`. An integer that equals `null` is missing.
[[nodiscard]] Cell binary_cell(const char* data, const BinaryType& type,
                               std::optional<std::int64_t> null = std::nullopt);

/// Collects the cells of a column. Unless the file declares it as text, text that converts losslessly becomes numbers.
class ColumnBuilder {
 public:
  /// A hint of the number of rows, for reserving memory.
  void expect(std::size_t rows) { expected_ = rows; }
  void add(const Cell& cell);
  void add(std::string_view text);
  [[nodiscard]] NamedColumn finish(const FileColumn& declared, bool decimal_comma);

 private:
  [[nodiscard]] std::string_view word(std::size_t row) const;
  bool read_as_numbers(bool decimal_comma);

  std::size_t rows_ = 0, expected_ = 0;
  NamedColumn column_;
  /// The text of all cells, and where each ends.
  std::string chars_;
  std::vector<std::size_t> ends_;
};

}  // namespace tidalbench::catalog
