#pragma once

#include <span>
#include <vector>

#include "lp/memory/pages.hpp"
#include "lp/memory/prefetch.hpp"
#include "warpline/detail/event.hpp"

namespace warpline::detail {

struct Chunk {
  static constexpr std::size_t capacity = 32;

  Chunk* older;
  std::array<Event, capacity> events;
};

/// Unsorted events in a list of chunks, all full but the newest.
struct Bucket {
  static constexpr std::size_t cached_size = 512;  // a larger one has probably left the cache

  Chunk* newest = nullptr;
  std::size_t size = 0;

  template <class Visit>
  void for_each_chunk(const Visit& visit) const {
    std::size_t filled = (size - 1) % Chunk::capacity + 1;
    for (Chunk* chunk = newest; chunk != nullptr; filled = Chunk::capacity) {
      Chunk* older = chunk->older;  // the visitor may free the chunk
      if (older != nullptr && size > cached_size) prefetch_bytes(older, sizeof(Chunk));
      visit(*chunk, std::span<const Event>(chunk->events.data(), filled));
      chunk = older;
    }
  }
};

/// Hands out the chunk that was freed last, which is still in the cache.
class ChunkPool {
 public:
  [[gnu::always_inline]] Event& append(Bucket& bucket, const Event& event) {
    const std::size_t place = bucket.size % Chunk::capacity;
    if (place == 0) {
      if (unused_ == nullptr) [[unlikely]]
        grow();
      Chunk* chunk = unused_;
      unused_ = chunk->older;
      chunk->older = bucket.newest;
      bucket.newest = chunk;
    }
    ++bucket.size;
    Event& copy = bucket.newest->events[place] = event;
    __builtin_prefetch(reinterpret_cast<const char*>(&copy) + 2 * sizeof(Event), 1);
    return copy;
  }

  /// Moves the events before and after that time into `earlier` and `later`. It writes little if they are few.
  void keep_only(Bucket& bucket, std::uint64_t time_word, Bucket& earlier, Bucket& later);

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
