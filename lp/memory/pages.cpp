#include "lp/memory/pages.hpp"

#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <cstdint>
#include <new>

namespace warpline::detail {
namespace {

/// The number of the huge page in which the heap ends.
std::uintptr_t top_of_heap() noexcept { return reinterpret_cast<std::uintptr_t>(sbrk(0)) / huge_page_bytes; }

std::atomic<std::uintptr_t> first_small_page = top_of_heap() + 1;

}  // namespace

Pages allocate_pages(std::size_t bytes) {
  const bool huge = bytes >= huge_page_bytes;
  void* memory = nullptr;
  if (posix_memalign(&memory, huge ? huge_page_bytes : 64, bytes == 0 ? 1 : bytes) != 0) throw std::bad_alloc();
  if (huge) madvise(memory, bytes, MADV_HUGEPAGE);  // only advice, so a refusal is harmless
  return Pages(static_cast<std::byte*>(memory));
}

void move_heap_to_huge_pages() {
  constexpr int collapse = 25;  // MADV_COLLAPSE of Linux 6.1, which older kernels refuse harmlessly
  if (first_small_page >= top_of_heap()) return;
  // NOLINTNEXTLINE(performance-no-int-to-ptr): it is an address that sbrk gave, rounded
  madvise(reinterpret_cast<void*>(first_small_page++ * huge_page_bytes), huge_page_bytes, collapse);
}

}  // namespace warpline::detail
