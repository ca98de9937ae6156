#include "engine/support/huge_pages.h"

#include <sys/mman.h>

#include <memory>

namespace mflq {

void prefer_huge_pages(std::span<double> array) {
  constexpr std::size_t kHugePage = 2 << 20;
  void* first = array.data();
  std::size_t bytes = array.size_bytes();
  if (std::align(kHugePage, kHugePage, first, bytes) == nullptr) return;
  // It is only advice, so a refusal does not matter.
  madvise(first, bytes / kHugePage * kHugePage, MADV_HUGEPAGE);
}

}  // namespace mflq
