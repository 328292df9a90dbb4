#include "catalog/io/cells.hpp"

#include <bit>
#include <charconv>
#include <cmath>

#include "base/memory.hpp"
#include "base/text.hpp"

namespace tidalbench::catalog {
namespace {

/// A negative id for a star's name, so that it matches across files and is no Gaia id: FNV-1a, cut to fit a double.
std::int64_t id_for_name(std::string_view name) {
  std::uint64_t hash = 0xcbf29ce484222325U;
  for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3U;
  return -1 - static_cast<std::int64_t>(hash % (std::uint64_t{1} << 52U));
}

const char* parse_id(std::string_view cell, Record& record) {
  if (cell.starts_with("Gaia")) {  // a designation
    if (const std::string_view last = cell.substr(cell.find_last_of(" _-") + 1); parse_integer(last)) cell = last;
  }
  // Spreadsheets guard long integers as '123 or ="123".
  while (!cell.empty() && std::string_view("'=\"").find(cell.front()) != std::string_view::npos) cell.remove_prefix(1);
  while (cell.ends_with('"')) cell.remove_suffix(1);
  const auto real = parse_number(cell);
  const bool integral_real = real && std::abs(*real) < 1e15 && cell.ends_with(".0");
  record.id = parse_integer(cell.substr(0, cell.size() - (integral_real ? 2 : 0))).value_or(kMissingInteger);
  if (record.id != kMissingInteger || means_missing(cell)) return nullptr;
  if (real || parse_number(cell, ',')) {
    return cell.find_first_of(".,eE") == cell.npos
               ? "is not a 64-bit integer"
               : "went through floating point and has lost digits; export the ids as integers";
  }
  record.named = std::ranges::any_of(cell, [](unsigned char letter) { return std::isalpha(letter) != 0; }) &&
                 !cell.starts_with('#');
  record.id = id_for_name(cell);
  return record.named ? nullptr : "is not a 64-bit integer";
}

/// The index after the quote that closes the quote at `open`. A doubled quote is an escape, and closes nothing.
std::size_t after_quotes(std::string_view line, std::size_t open) {
  for (std::size_t at = line.find('"', open + 1); at != std::string_view::npos; at = line.find('"', at + 2)) {
    if (at + 1 == line.size() || line[at + 1] != '"') return at + 1;
  }
  return std::string_view::npos;
}

}  // namespace

std::optional<std::int64_t> parse_integer(std::string_view text) {
  const bool hexadecimal = text.starts_with("0x") || text.starts_with("0X");
  std::int64_t value = 0;
  const auto result = std::from_chars(text.begin() + (hexadecimal ? 2 : 0), text.end(), value, hexadecimal ? 16 : 10);
  return result.ec == std::errc() && result.ptr == text.end() ? std::optional(value) : std::nullopt;
}

bool split_cells(std::string_view line, char delimiter, std::vector<std::string_view>& cells) {
  cells.clear();
  const bool blanks = delimiter == ' ';
  if (blanks) line = trim(line);
  for (std::size_t start = 0; start <= line.size();) {
    while (start < line.size() && (line[start] == ' ' || (blanks && line[start] == '\t'))) ++start;
    const bool quoted = start < line.size() && line[start] == '"';
    const std::size_t from = quoted ? after_quotes(line, start) : start;
    if (from == std::string_view::npos) return false;
    const std::size_t end =
        std::min(line.size(), blanks ? line.find_first_of(" \t", from) : line.find(delimiter, from));
    std::string_view cell = trim(line.substr(start, end - start));
    if (quoted && cell.size() == from - start) cell = trim(cell.substr(1, cell.size() - 2));
    cells.push_back(cell);
    if (cells.size() > kMaxColumns) break;  // every caller refuses so many columns
    start = end + 1;
  }
  return true;
}

bool means_missing(std::string_view text) {
  constexpr std::array<std::string_view, 16> kWords{"",     "null", "nan",  "--",  "---", "-",     "na",       "n/a",
                                                    "#n/a", "none", "<na>", "...", "…",   "cdots", "\\nodata", "—"};
  return text.size() < 8 && std::ranges::find(kWords, lowercase(text)) != kWords.end();
}

std::optional<bool> parse_flag(std::string_view text) {
  const std::string word = lowercase(text);
  if (word == "true" || word == "t" || word == "yes" || word == "y") return true;
  if (word == "false" || word == "f" || word == "no" || word == "n") return false;
  return std::nullopt;
}

const char* parse_cell(std::string_view cell, const Binding& binding, bool decimal_comma, Record& record) {
  const Field field = binding.field;
  if (field == kSourceId) return parse_id(cell, record);
  auto value = parse_number(cell);
  if (!value && decimal_comma) value = parse_number(cell, ',');
  if (!value && means_missing(cell)) value = NAN;
  if (!value && field == kMember) value = parse_flag(cell);
  if (!value && (field == kRa || field == kDec)) {
    if (const auto degrees = parse_sexagesimal(cell, field == kRa)) value = *degrees / binding.factor;
  }
  if (!value) return "is not a number";
  record.values[field] = *value;
  return nullptr;
}

std::uint64_t unsigned_at(const char* data, std::size_t bytes, bool big_endian) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < bytes; ++i)
    bits = bits << 8U | static_cast<unsigned char>(data[big_endian ? i : bytes - 1 - i]);
  return bits;
}

Cell binary_cell(const char* data, const BinaryType& type, std::optional<std::int64_t> null) {
  const std::uint64_t bits = unsigned_at(data, type.bytes, type.big_endian);
  if (type.kind == BinaryType::Kind::kReal)
    return type.bytes == 4 ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : std::bit_cast<double>(bits);
  if (type.kind == BinaryType::Kind::kUnsigned && bits > INT64_MAX) return static_cast<double>(bits);
  const std::size_t unused = type.kind == BinaryType::Kind::kSigned ? 64 - 8 * type.bytes : 0;
  const std::int64_t integer = static_cast<std::int64_t>(bits << unused) >> unused;
  return integer == null ? Cell(double{NAN}) : Cell(integer);
}

void ColumnBuilder::add(std::string_view text) {
  constexpr std::size_t kSample = 1000;
  if (rows_ == kSample) {
    reserve_large(ends_, expected_);
    reserve_large(chars_, std::min<std::size_t>(chars_.size() / kSample + 1, 32) * expected_);
  }
  if (ends_.size() < rows_) ends_.resize(rows_, chars_.size());
  ends_.push_back(chars_.append(text).size());
  ++rows_;
}

void ColumnBuilder::add(const Cell& cell) {
  if (const auto* text = std::get_if<std::string_view>(&cell)) return add(*text);
  const std::size_t row = rows_++;
  const auto* integer = std::get_if<std::int64_t>(&cell);
  const double value = integer != nullptr ? static_cast<double>(*integer) : std::get<double>(cell);
  if (std::isnan(value)) return;
  column_.values.resize(row, NAN);
  if (integer != nullptr &&
      (!column_.integers.empty() || std::ranges::all_of(column_.values, [](double v) { return std::isnan(v); }))) {
    column_.integers.resize(row, kMissingInteger);
    column_.integers.push_back(*integer);
  } else {
    column_.integers.clear();
  }
  column_.values.push_back(value);
}

std::string_view ColumnBuilder::word(std::size_t row) const {
  const std::size_t start = row == 0 ? 0 : ends_[row - 1];
  return std::string_view(chars_).substr(start, ends_[row] - start);
}

bool ColumnBuilder::read_as_numbers(bool decimal_comma) {
  constexpr double kExact = 0x1p53;
  Column& values = column_.values = {};
  std::vector<std::int64_t>& integers = column_.integers = {};
  reserve_large(values, rows_);
  reserve_large(integers, rows_);
  bool all_integers = true;
  bool long_digits = false;
  for (std::size_t row = 0; row < rows_; ++row) {
    const std::string_view text = word(row);
    const std::optional<std::int64_t> integer = all_integers ? parse_integer(text) : std::nullopt;
    std::optional<double> value = integer ? static_cast<double>(*integer) : parse_number(text);
    if (!value && decimal_comma) value = parse_number(text, ',');
    if (!value && !means_missing(text)) return false;
    // "007" and "0x1f" are codes, which would lose their spelling.
    if (text.size() > 1 && text[0] == '0' && text[1] != '.' && text[1] != ',' && text[1] != 'e' && text[1] != 'E')
      return false;
    values.push_back(value.value_or(NAN));
    long_digits =
        long_digits || (std::abs(values.back()) >= kExact && text.find_first_not_of("-0123456789") == text.npos);
    all_integers = all_integers && (integer || std::isnan(values.back()));
    if (all_integers) integers.push_back(integer.value_or(kMissingInteger));
  }
  if (!all_integers) integers = std::vector<std::int64_t>();
  return all_integers || !long_digits;
}

NamedColumn ColumnBuilder::finish(const FileColumn& declared, bool decimal_comma) {
  if (!ends_.empty() || declared.text) {
    ends_.resize(rows_, chars_.size());
    if (declared.text || !read_as_numbers(decimal_comma)) {
      column_ = {};
      reserve_large(column_.text, rows_);
      for (std::size_t row = 0; row < rows_; ++row) column_.text.emplace_back(word(row));
    }
  }
  if (column_.text.empty()) column_.values.resize(rows_, NAN);
  const bool any_integer = std::ranges::any_of(column_.integers, [](std::int64_t i) { return i != kMissingInteger; });
  column_.integers.resize(any_integer ? rows_ : 0, kMissingInteger);
  column_.name = declared.name;
  column_.unit = declared.unit == "---" ? "" : declared.unit;
  return std::move(column_);
}

}  // namespace tidalbench::catalog
