#include "catalog/io/formats/votable_rows.hpp"

#include <charconv>

#include "catalog/io/formats/binary_cell.hpp"
#include "catalog/io/formats/cells.hpp"
#include "catalog/io/input.hpp"
#include "catalog/text.hpp"

namespace tidalbench::catalog {
namespace {

constexpr std::array<std::int8_t, 256> kSextets = [] {
  constexpr std::string_view kAlphabet = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
  std::array<std::int8_t, 256> values{};
  values.fill(-1);
  for (std::size_t i = 0; i < kAlphabet.size(); ++i)
    values[static_cast<unsigned char>(kAlphabet[i])] = static_cast<std::int8_t>(i);
  return values;
}();

std::size_t bits_of(const std::string& datatype) {
  static const std::map<std::string, std::size_t> kBits{
      {"bit", 1},  {"boolean", 8}, {"unsignedByte", 8}, {"char", 8},    {"unicodeChar", 16},  {"short", 16},
      {"int", 32}, {"float", 32},  {"long", 64},        {"double", 64}, {"floatComplex", 64}, {"doubleComplex", 128}};
  const auto found = kBits.find(datatype);
  return found == kBits.end() ? 0 : found->second;
}

std::optional<std::int64_t> whole_in(std::string_view text) {
  std::int64_t value = 0;
  if (std::from_chars(text.begin(), text.end(), value).ec != std::errc()) return std::nullopt;
  return value;
}

}  // namespace

VoRows::VoRows(std::span<const FileColumn> columns, std::vector<VoField> fields, TableBuilder& table)
    : table_(table), fields_(std::move(fields)), bindings_(fields_.size()) {
  for (const Binding& binding : table.bind(columns)) {
    if (std::exchange(bindings_[binding.column], &binding) != nullptr)
      throw InputError("{}, column '{}': is named for two of our columns", table.file(), binding.name);
  }
}

void VoRows::store_text(const Binding& binding, std::string_view text, Record& record) const {
  text = trim(text);
  if (text == fields_[binding.column].null || text == "?") return store_missing(binding.field, record);
  if (const char* cause = parse_cell(text, binding.field, false, record))
    throw InputError("{}, row {}, column '{}': '{}' {}", table_.file(), rows_ + 1, binding.name, excerpt(text), cause);
}

void VoRows::cell(std::string_view text) {
  if (column_ < bindings_.size() && bindings_[column_] != nullptr) store_text(*bindings_[column_], text, record_);
  ++column_;
}

void VoRows::end_row() {
  if (column_ != fields_.size())
    throw InputError("{}, row {}: has {} cells where there are {} fields", table_.file(), rows_ + 1, column_,
                     fields_.size());
  table_.add(record_, "row", ++rows_);
  record_ = {};
  column_ = 0;
}

void VoRows::begin_stream(bool flagged) {
  flag_bytes_ = flagged ? (fields_.size() + 7) / 8 : 0;
  shapes_.clear();
  for (const VoField& field : fields_) {
    Shape shape{bits_of(field.datatype)};
    for (const std::string_view size : split_words(field.arraysize, "x")) {
      shape.counted = size.ends_with('*');
      const auto count = static_cast<std::size_t>(shape.counted ? 1 : whole_in(size).value_or(-1));
      shape.count = std::min(std::min(count, 2 * kMaxLineBytes) * shape.count, 2 * kMaxLineBytes);
    }
    if (shape.bits == 0 || shape.count > kMaxLineBytes) {
      throw InputError("{}, field {}: datatype '{}' with arraysize '{}' is not valid", table_.file(),
                       shapes_.size() + 1, excerpt(field.datatype), excerpt(field.arraysize));
    }
    shapes_.push_back(shape);
  }
}

void VoRows::binary_cell(std::size_t column, std::string_view bytes, Record& record) const {
  const Binding& binding = *bindings_[column];
  const std::string_view datatype = fields_[column].datatype;
  if (datatype == "char" || datatype == "boolean")
    return store_text(binding, bytes.substr(0, bytes.find('\0')), record);
  if (bytes.size() != (shapes_[column].bits + 7) / 8 || datatype.ends_with("Complex") || datatype == "unicodeChar")
    throw InputError("{}, column '{}': holds text or arrays, not one number a row", table_.file(), binding.name);
  using enum BinaryType::Kind;
  const bool real = datatype == "float" || datatype == "double";
  store_binary(bytes.data(), {real ? kReal : (bytes.size() == 1 ? kUnsigned : kSigned), bytes.size(), true},
               binding.field, table_, record, whole_in(fields_[column].null));
}

std::size_t VoRows::binary_row(std::string_view bytes) {
  Record record;
  std::size_t at = flag_bytes_;
  const auto lacks = [&](std::size_t count) {
    awaited_ = at + count;
    if (awaited_ > kMaxLineBytes)
      throw InputError("{}, row {}: is damaged, or past the limit of {} MiB", table_.file(), rows_ + 1,
                       kMaxLineBytes >> 20U);
    return awaited_ > bytes.size();
  };
  for (std::size_t column = 0; column < shapes_.size(); ++column) {
    const Shape& shape = shapes_[column];
    std::size_t count = shape.count;
    if (shape.counted) {
      if (lacks(4)) return 0;
      std::size_t leading = 0;
      for (const char byte : bytes.substr(at, 4)) leading = leading << 8U | static_cast<unsigned char>(byte);
      count *= leading;
      at += 4;
    }
    const std::size_t length = (count * shape.bits + 7) / 8;
    if (lacks(length)) return 0;
    if (bindings_[column] != nullptr) {
      const bool missing =
          flag_bytes_ > 0 && (static_cast<unsigned char>(bytes[column / 8]) & (0x80U >> column % 8)) != 0;
      missing ? store_missing(bindings_[column]->field, record) : binary_cell(column, bytes.substr(at, length), record);
    }
    at += length;
  }
  if (at == 0) throw InputError("{}: its fields have no size", table_.file());
  table_.add(record, "row", ++rows_);
  return at;
}

void VoRows::stream(std::string_view base64) {
  for (const char letter : base64) {
    const std::int8_t sextet = kSextets[static_cast<unsigned char>(letter)];
    if (sextet < 0) {
      if (letter == '=') spare_bits_ = 0;
      if (std::string_view("= \t\r\n").find(letter) != std::string_view::npos) continue;
      throw InputError("{}, row {}: its base64 data are damaged", table_.file(), rows_ + 1);
    }
    sextets_ = sextets_ << 6U | static_cast<std::uint32_t>(sextet);
    spare_bits_ += 6;
    if (spare_bits_ < 8) continue;
    spare_bits_ -= 8;
    bytes_ += static_cast<char>(sextets_ >> spare_bits_);
  }
  std::size_t used = 0;
  while (used < bytes_.size() && bytes_.size() - used >= awaited_) {
    const std::size_t length = binary_row(std::string_view(bytes_).substr(used));
    if (length == 0) break;
    used += length;
    awaited_ = 0;
  }
  bytes_.erase(0, used);
}

void VoRows::end_stream() const {
  if (!bytes_.empty()) throw InputError("{}, row {}: the binary data are cut short", table_.file(), rows_ + 1);
}

}  // namespace tidalbench::catalog
