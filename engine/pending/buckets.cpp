#include "engine/pending/buckets.hpp"

#include <algorithm>
#include <utility>

namespace warpline::detail {

void ChunkPool::grow() {
  // Small steps keep a small run's memory flat; a large one gets huge pages.
  const std::size_t bytes =
      bytes_ < 2 * huge_page_bytes ? std::clamp<std::size_t>(bytes_, 4 * sizeof(Chunk), 1 << 16) : huge_page_bytes;
  auto* chunks = reinterpret_cast<Chunk*>(slabs_.emplace_back(allocate_pages(bytes)).get());
  for (std::size_t index = bytes / sizeof(Chunk); index > 0; --index) free(chunks[index - 1]);
  bytes_ += bytes;
}

void ChunkPool::keep_only(Bucket& bucket, std::uint64_t time_word, Bucket& earlier, Bucket& later) {
  Bucket(bucket).for_each_chunk([&](Chunk& chunk, std::span<const Event> events) {
    for (std::size_t place = events.size(); place-- > 0;) {
      if (events[place].time_word == time_word) continue;
      append(events[place].time_word < time_word ? earlier : later, events[place]);
      // The bucket's newest event has already been examined, so it can fill the gap.
      chunk.events[place] = bucket.newest->events[--bucket.size % Chunk::capacity];
      if (bucket.size % Chunk::capacity == 0) free(*std::exchange(bucket.newest, bucket.newest->older));
    }
  });
}

}  // namespace warpline::detail
