// Which stars are members. Nothing in detector/ or cwola/ includes this file.
#pragma once

#include <algorithm>
#include <cstdint>
#include <vector>

namespace tidalbench::catalog {

struct Truth {
  /// One entry for each row of a Patch: 1 for a member, 0 for a field star.
  std::vector<std::uint8_t> member;

  [[nodiscard]] std::size_t count() const;
};

}  // namespace tidalbench::catalog
