#pragma once

#include <algorithm>
#include <array>
#include <atomic>

#include "engine/transport/fragment.hpp"

namespace warpline::detail {

/// A rank's inbox in shared memory, which any rank of its node may write to. One ring for all senders keeps a poll to
/// one cache line, and a node's memory in proportion to its ranks.
class InboxRing {
 public:
  static constexpr std::size_t most_events = 85;

  /// A sender's end.
  class Writer {
   public:
    explicit Writer(InboxRing& ring) : ring_(&ring) {}

    /// Returns false where the ring is full.
    bool put(const Fragment& fragment) {
      std::uint64_t position = ring_->claimed_.load(std::memory_order_relaxed);
      do {
        if (position >= room_until_) room_until_ = ring_->released_.load(std::memory_order_acquire) + cell_count;
        if (position >= room_until_) return false;
      } while (!ring_->claimed_.compare_exchange_weak(position, position + 1, std::memory_order_relaxed));
      Cell& cell = ring_->cells_[position % cell_count];
      std::copy(fragment.events.begin(), fragment.events.end(), cell.events.begin());
      cell.sender = fragment.sender;
      cell.kind = static_cast<std::uint16_t>(fragment.kind);
      cell.size = static_cast<std::uint16_t>(fragment.events.size());
      cell.filled_as.store(position + 1, std::memory_order_release);
      return true;
    }

   private:
    InboxRing* ring_;
    std::uint64_t room_until_ = 0;  // as last seen, since looking costs a cache miss
  };

  /// For the owner alone. The fragment is valid until the next call.
  Fragment take() {
    released_.store(taken_, std::memory_order_release);
    const Cell& cell = cells_[taken_ % cell_count];
    if (cell.filled_as.load(std::memory_order_acquire) != taken_ + 1) return {};
    ++taken_;
    const auto* bytes = reinterpret_cast<const char*>(&cell);
    for (std::size_t line = 64; line < cell.size * sizeof(Event) + 16; line += 64) __builtin_prefetch(bytes + line);
    return {cell.sender, static_cast<Fragment::Kind>(cell.kind), std::span(cell.events).first(cell.size)};
  }

 private:
  static constexpr std::size_t cell_count = 64;
  static_assert(std::atomic<std::uint64_t>::is_always_lock_free, "A lock would not be shared between processes.");

  struct alignas(64) Cell {
    std::atomic<std::uint64_t> filled_as = 0;  // its position plus 1
    int sender = 0;
    std::uint16_t kind = 0;
    std::uint16_t size = 0;
    std::array<Event, most_events> events{};
    char stagger = 0;  // cells a page apart would all start in one set of the cache
  };

  alignas(128) std::atomic<std::uint64_t> claimed_ = 0;
  alignas(128) std::atomic<std::uint64_t> released_ = 0;
  alignas(128) std::uint64_t taken_ = 0;
  std::array<Cell, cell_count> cells_;
};

}  // namespace warpline::detail
