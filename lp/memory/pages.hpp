#pragma once

#include <cstddef>
#include <cstdlib>
#include <memory>

namespace warpline::detail {

struct FreePages {
  void operator()(std::byte* memory) const { std::free(memory); }
};

using Pages = std::unique_ptr<std::byte, FreePages>;

inline constexpr std::size_t huge_page_bytes = 2 << 20;

/// Uninitialised memory that starts on a cache line. Large blocks ask for huge pages, since access is random.
Pages allocate_pages(std::size_t bytes);

/// Puts two more megabytes of malloc's heap on a huge page. States that hold containers lie all over it, so their
/// handlers would miss the TLB at most steps. It takes up to a millisecond, and nothing once the heap is covered.
void move_heap_to_huge_pages();

}  // namespace warpline::detail
