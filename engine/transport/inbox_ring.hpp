#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <memory>

#include "engine/transport/fragment.hpp"

namespace warpline::detail {

/// A rank's inbox in shared memory, which any rank of its node may write to. One ring for all senders keeps a poll to
/// one cache line.
class InboxRing {
 public:
  static constexpr std::size_t most_events = 85;

  /// Make it at the start of `bytes_for(ranks)` bytes, since its cells follow it.
  explicit InboxRing(std::size_t ranks) : cell_count_(cells_for(ranks)) {
    std::uninitialized_default_construct_n(&cell(0), cell_count_);
  }
  static std::size_t bytes_for(std::size_t ranks) { return sizeof(InboxRing) + cells_for(ranks) * sizeof(Cell); }

  /// A sender's end.
  class Writer {
   public:
    explicit Writer(InboxRing& ring) : ring_(&ring) {}

    /// Returns false where the ring is full. Its last cells are kept for control, so that a flood cannot stall GVT.
    bool put(const Fragment& fragment) {
      const std::size_t kept = fragment.is_control() ? 0 : ring_->cell_count_ / 8;
      std::uint64_t position = ring_->claimed_.load(std::memory_order_relaxed);
      do {
        if (position + kept >= room_until_)
          room_until_ = ring_->released_.load(std::memory_order_acquire) + ring_->cell_count_;
        if (position + kept >= room_until_) return false;
      } while (!ring_->claimed_.compare_exchange_weak(position, position + 1, std::memory_order_relaxed));
      Cell& cell = ring_->cell(position);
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
    const Cell& cell = this->cell(taken_);
    if (cell.filled_as.load(std::memory_order_acquire) != taken_ + 1) return {};
    ++taken_;
    const auto* bytes = reinterpret_cast<const char*>(&cell);
    for (std::size_t line = 64; line < cell.size * sizeof(Event) + 16; line += 64) __builtin_prefetch(bytes + line);
    return {cell.sender, static_cast<Fragment::Kind>(cell.kind), std::span(cell.events).first(cell.size)};
  }

 private:
  static_assert(std::atomic<std::uint64_t>::is_always_lock_free, "A lock would not be shared between processes.");

  struct alignas(64) Cell {
    std::atomic<std::uint64_t> filled_as = 0;  // its position plus 1
    int sender = 0;
    std::uint16_t kind = 0;
    std::uint16_t size = 0;
    std::array<Event, most_events> events{};
    char stagger = 0;  // cells a page apart would all start in one set of the cache
  };

  /// Room for all senders at once, but no more, since a longer ring takes more of the cache.
  static std::size_t cells_for(std::size_t ranks) { return std::bit_ceil(std::max<std::size_t>(64, 2 * ranks)); }
  Cell& cell(std::uint64_t position) { return reinterpret_cast<Cell*>(this + 1)[position & (cell_count_ - 1)]; }

  std::size_t cell_count_;
  alignas(128) std::atomic<std::uint64_t> claimed_ = 0;
  alignas(128) std::atomic<std::uint64_t> released_ = 0;
  alignas(128) std::uint64_t taken_ = 0;
};

}  // namespace warpline::detail
