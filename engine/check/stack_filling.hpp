#pragma once

#include <array>
#include <cstring>

namespace warpline::detail {

inline constexpr unsigned char other_stack_filling = 0xa5;  // the usual one is 0

/// Stray bytes from the stack end up in padding and in the unused parts of unions. This gives them a known value.
[[gnu::noinline]] inline void fill_stack(unsigned char filling) {
  std::array<unsigned char, 8192> area;
  std::memset(area.data(), filling, area.size());
  asm volatile("" : : "r"(area.data()) : "memory");
}

}  // namespace warpline::detail
