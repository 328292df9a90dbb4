#include "catalog/io/formats/binary_cell.hpp"

#include <bit>
#include <cmath>

namespace tidalbench::catalog {

void store_binary(const char* data, const BinaryType& type, Field field, const TableBuilder& table, Record& record,
                  std::optional<std::int64_t> null) {
  std::uint64_t bits = 0;
  for (std::size_t i = 0; i < type.bytes; ++i)
    bits = bits << 8U | static_cast<unsigned char>(data[type.big_endian ? i : type.bytes - 1 - i]);
  if (type.kind == BinaryType::Kind::kReal) {
    const bool single = type.bytes == 4;
    const double value = single ? std::bit_cast<float>(static_cast<std::uint32_t>(bits)) : std::bit_cast<double>(bits);
    record.values[field] = value;
    if (field == kSourceId) record.id = table.id_from_real(value, single ? 0x1p24 : 0x1p53);
    return;
  }
  const std::size_t unused = type.kind == BinaryType::Kind::kSigned ? 64 - 8 * type.bytes : 0;
  const std::int64_t whole = static_cast<std::int64_t>(bits << unused) >> unused;
  if (whole == null) return store_missing(field, record);
  record.values[field] = static_cast<double>(whole);
  if (field == kSourceId) record.id = whole;
}

void store_missing(Field field, Record& record) {
  record.values[field] = NAN;
  if (field == kSourceId) record.id = kMissingId;
}

}  // namespace tidalbench::catalog
