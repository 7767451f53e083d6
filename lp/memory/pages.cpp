#include "lp/memory/pages.hpp"

#include <sys/mman.h>

#include <new>

namespace warpline::detail {

Pages allocate_pages(std::size_t bytes) {
  const bool huge = bytes >= huge_page_bytes;
  void* memory = nullptr;
  if (posix_memalign(&memory, huge ? huge_page_bytes : 64, bytes == 0 ? 1 : bytes) != 0) throw std::bad_alloc();
  if (huge) madvise(memory, bytes, MADV_HUGEPAGE);  // only advice, so a refusal is harmless
  return Pages(static_cast<std::byte*>(memory));
}

}  // namespace warpline::detail
