#include "engine/pending/buckets.hpp"

#include <algorithm>

namespace warpline::detail {

void ChunkPool::grow() {
  // Small steps keep a small run's memory flat; a large one gets huge pages.
  const std::size_t bytes =
      bytes_ < 2 * huge_page_bytes ? std::clamp<std::size_t>(bytes_, 4 * sizeof(Chunk), 1 << 16) : huge_page_bytes;
  auto* chunks = reinterpret_cast<Chunk*>(slabs_.emplace_back(allocate_pages(bytes)).get());
  for (std::size_t index = bytes / sizeof(Chunk); index > 0; --index) free(chunks[index - 1]);
  bytes_ += bytes;
}

}  // namespace warpline::detail
