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

/// From now on malloc's heap grows in huge pages. States that hold containers lie all over it, and so do snapshots, so
/// they would miss the TLB at most steps. It changes malloc's settings, which only a program's own `main` may do.
void use_huge_pages_for_heap();
/// Call it now and then, since the advice must follow the heap's growth. It mostly does nothing.
void follow_heap();

}  // namespace warpline::detail
