// One number in the bytes of a binary row.
#pragma once

#include "catalog/io/table_builder.hpp"

namespace tidalbench::catalog {

struct BinaryType {
  enum class Kind { kSigned, kUnsigned, kReal };

  Kind kind = Kind::kReal;
  /// 1, 2, 4 or 8; of a real number, 4 or 8.
  std::size_t bytes = 8;
  bool big_endian = false;
};

/// Stores the number at `data` in its field of `record`. An integer that equals `null` is missing.
void store_binary(const char* data, const BinaryType& type, Field field, const TableBuilder& table, Record& record,
                  std::optional<std::int64_t> null = std::nullopt);

void store_missing(Field field, Record& record);

}  // namespace tidalbench::catalog
