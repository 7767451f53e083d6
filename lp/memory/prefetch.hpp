#pragma once

#include <cstddef>

namespace warpline::detail {

/// Always inlined, since the compiler drops a call that does nothing but prefetch.
template <bool ForWriting = false>
[[gnu::always_inline]] inline void prefetch_bytes(const void* start, std::size_t bytes) {
  for (std::size_t byte = 0; byte < bytes; byte += 64)
    __builtin_prefetch(static_cast<const char*>(start) + byte, ForWriting ? 1 : 0);
}

}  // namespace warpline::detail
