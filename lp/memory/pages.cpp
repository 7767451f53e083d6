#include "lp/memory/pages.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdint>
#include <new>

namespace warpline::detail {
namespace {

char* advised_until = nullptr;  // null while the heap is left alone

char* top_of_heap() {
  auto* top = static_cast<char*>(sbrk(0));
  return top - reinterpret_cast<std::uintptr_t>(top) % static_cast<std::uintptr_t>(sysconf(_SC_PAGESIZE));
}

}  // namespace

Pages allocate_pages(std::size_t bytes) {
  const bool huge = bytes >= huge_page_bytes;
  void* memory = nullptr;
  if (posix_memalign(&memory, huge ? huge_page_bytes : 64, bytes == 0 ? 1 : bytes) != 0) throw std::bad_alloc();
  if (huge) madvise(memory, bytes, MADV_HUGEPAGE);  // only advice, so a refusal is harmless
  return Pages(static_cast<std::byte*>(memory));
}

void use_huge_pages_for_heap() {
  // The heap must grow well ahead of its use, since only memory that is advised before its first touch gets huge pages.
  constexpr int lead = 32 << 20;
  constexpr int largest_block = 4 << 20;  // larger ones are mapped, so that they go back to the system when freed
  advised_until = top_of_heap();
  // NOLINTBEGIN(concurrency-mt-unsafe): it holds malloc's lock
  mallopt(M_TOP_PAD, lead);
  mallopt(M_MMAP_THRESHOLD, largest_block);
  // NOLINTEND(concurrency-mt-unsafe)
  const Pages growth = allocate_pages(huge_page_bytes - 1);
  follow_heap();
}

void follow_heap() {
  if (advised_until == nullptr) return;
  char* const top = top_of_heap();
  if (top > advised_until) madvise(advised_until, static_cast<std::size_t>(top - advised_until), MADV_HUGEPAGE);
  advised_until = top;
}

}  // namespace warpline::detail
