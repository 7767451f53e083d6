#pragma once

#include <span>
#include <vector>

#include "lp/memory/pages.hpp"
#include "warpline/detail/event.hpp"

namespace warpline::detail {

struct Chunk {
  static constexpr std::size_t capacity = 32;

  Chunk* older;
  std::array<Event, capacity> events;
};

/// Unsorted events in a list of chunks, all full but the newest.
struct Bucket {
  Chunk* newest = nullptr;
  std::size_t size = 0;

  template <class Visit>
  void for_each_chunk(const Visit& visit) const {
    std::size_t filled = (size - 1) % Chunk::capacity + 1;
    for (Chunk* chunk = newest; chunk != nullptr; filled = Chunk::capacity) {
      Chunk* older = chunk->older;  // the visitor may free the chunk
      visit(*chunk, std::span<const Event>(chunk->events.data(), filled));
      chunk = older;
    }
  }
};

/// Hands out the chunk that was freed last, which is still in the cache.
class ChunkPool {
 public:
  void append(Bucket& bucket, const Event& event) {
    const std::size_t place = bucket.size % Chunk::capacity;
    if (place == 0) {
      if (unused_ == nullptr) [[unlikely]]
        grow();
      Chunk* chunk = unused_;
      unused_ = chunk->older;
      chunk->older = bucket.newest;
      bucket.newest = chunk;
    }
    bucket.newest->events[place] = event;
    ++bucket.size;
  }

  void free(Chunk& chunk) {
    chunk.older = unused_;
    unused_ = &chunk;
  }

 private:
  void grow();

  Chunk* unused_ = nullptr;
  std::vector<Pages> slabs_;
  std::size_t bytes_ = 0;
};

}  // namespace warpline::detail
