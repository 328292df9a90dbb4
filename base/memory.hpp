// Memory allocation for long columns.
#pragma once

#include <sys/mman.h>

#include <memory>

namespace tidalbench {

/// `cells.reserve(count)`, in huge pages where the kernel gives them. With small pages, page faults take a quarter of
/// the time to read a file.
void reserve_large(auto& cells, std::size_t count) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  cells.reserve(count);
  void* start = cells.data();
  std::size_t bytes = cells.capacity() * sizeof(cells[0]);
  if (std::align(kHugePage, kHugePage, start, bytes) != nullptr)
    madvise(start, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
}

}  // namespace tidalbench
