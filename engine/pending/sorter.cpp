#include "engine/pending/sorter.hpp"

#include <algorithm>

#include "lp/memory/prefetch.hpp"
#include "warpline/detail/hash.hpp"

namespace warpline::detail {
namespace {

constexpr std::uint32_t largest_insertion_sort = 16;
constexpr int deepest_distribution = 4;
constexpr std::size_t most_cached_pieces = 256;

void insertion_sort(std::span<Event> events) {
  for (std::size_t next = 1; next < events.size(); ++next) {
    if (!(events[next] < events[next - 1])) continue;
    const Event event = events[next];
    std::size_t place = next;
    for (; place > 0 && event < events[place - 1]; --place) events[place] = events[place - 1];
    events[place] = event;
  }
}

void concatenate(std::span<const EventSorter::Piece> pieces, std::span<Event> target) {
  auto end = target.begin();
  for (const EventSorter::Piece piece : pieces) end = std::copy(piece.begin(), piece.end(), end);
}

/// Prefetches the next piece. Pieces lie too far apart for the processor to do that itself.
[[gnu::always_inline]] inline void prefetch_after(const EventSorter::Piece& piece,
                                                  std::span<const EventSorter::Piece> pieces) {
  if (&piece == &pieces.back()) return;
  const EventSorter::Piece next = (&piece)[1];
  prefetch_bytes(next.data(), next.size_bytes());
}

struct Range {
  std::uint64_t low = ~0ULL;
  std::uint64_t high = 0;

  void add(std::uint64_t word) {
    low = std::min(low, word);
    high = std::max(high, word);
  }
  std::uint64_t width() const { return high - low; }
};

template <std::uint64_t Envelope::*Word>
struct Above {
  std::uint64_t low;

  std::uint64_t operator()(const Event& event) const { return event.*Word - low; }
};

/// A tie word has the depth and the priority in its upper half, and the sender in its lower. This leaves out the
/// senders that do not occur. Otherwise all events of one priority would share a slot, and need a second pass.
struct DenseTie {
  Range upper;
  Range sender;

  void add(std::uint64_t tie) {
    upper.add(tie >> 32);
    sender.add(tie & ~0U);
  }
  std::uint64_t width() const { return upper.width() * (sender.width() + 1) + sender.width(); }
  std::uint64_t operator()(const Event& event) const {
    return ((event.tie_word >> 32) - upper.low) * (sender.width() + 1) + (event.tie_word & ~0U) - sender.low;
  }
};

}  // namespace

void EventSorter::sort(std::span<const Piece> pieces, std::uint64_t earliest, std::uint64_t latest,
                       std::span<Event> sorted) {
  if (sorted.size() <= 4) {
    concatenate(pieces, sorted);
  } else if (earliest < latest) {
    distribute(pieces, Above<&Envelope::time_word>{earliest}, latest - earliest, {sorted, 0});
  } else {
    distribute_by_first_difference(pieces, {sorted, 0});
  }
  while (!crowds_.empty()) {
    const Crowd crowd = crowds_.back();
    crowds_.pop_back();
    if (crowd.depth > deepest_distribution) {
      std::sort(crowd.events.begin(), crowd.events.end());
      continue;
    }
    scratch_.assign(crowd.events.begin(), crowd.events.end());
    const Piece whole = scratch_;
    distribute_by_first_difference({&whole, 1}, crowd);
  }
  insertion_sort(sorted);
}

void EventSorter::distribute_by_first_difference(std::span<const Piece> pieces, const Crowd& target) {
  Range time;
  DenseTie tie;
  Range tag;
  const bool is_cold = pieces.size() > most_cached_pieces;
  for (const Piece& piece : pieces) {
    if (is_cold) prefetch_after(piece, pieces);
    for (const Event& event : piece) {
      time.add(event.time_word);
      tie.add(event.tie_word);
      tag.add(event.tag);
    }
  }
  if (time.width() > 0) {
    distribute(pieces, Above<&Envelope::time_word>{time.low}, time.width(), target);
  } else if (tie.width() > 0) {
    is_cold ? distribute<true>(pieces, tie, tie.width(), target) : distribute(pieces, tie, tie.width(), target);
  } else if (tag.width() > 0) {
    distribute(pieces, Above<&Envelope::tag>{tag.low}, tag.width(), target);
  } else {
    concatenate(pieces, target.events);
  }
}

template <bool IsCold, class Offset>
void EventSorter::distribute(std::span<const Piece> pieces, Offset offset_of, std::uint64_t widest,
                             const Crowd& target) {
  // With two slots for each event, few events share one, so the insertion sort has little to do.
  const std::size_t slots = 2 * target.events.size();
  const double fraction = std::min(0.999, static_cast<double>(slots) * 0.999 / static_cast<double>(widest));
  const auto scale = static_cast<std::uint64_t>(fraction * 0x1p63) << 1;
  const auto slot_of = [=](const Event& event) { return multiply_high(offset_of(event), scale); };
  // A narrow range gets a slot for each value. Scaling it would put neighbouring values in one slot in every pass.
  const bool exact = widest < slots;

  counts_.assign(exact ? widest + 1 : slots, 0);
  std::uint32_t* const counts = counts_.data();
  for (const Piece& piece : pieces) {
    if constexpr (IsCold) prefetch_after(piece, pieces);
    for (const Event& event : piece) ++counts[exact ? offset_of(event) : slot_of(event)];
  }
  std::uint32_t start = 0;
  for (std::uint32_t& slot : counts_) {
    const std::uint32_t count = slot;
    if (count > largest_insertion_sort) [[unlikely]] {
      crowds_.push_back({target.events.subspan(start, count), target.depth + 1});
    }
    slot = start;
    start += count;
  }
  Event* const sorted = target.events.data();
  for (const Piece& piece : pieces) {
    if constexpr (IsCold) {
      prefetch_after(piece, pieces);
      for (const Event& event : piece) {
        const Event& place = sorted[counts[exact ? offset_of(event) : slot_of(event)]];
        __builtin_prefetch(&place, 1);
        __builtin_prefetch(&place.payload, 1);
      }
    }
    for (const Event& event : piece) sorted[counts[exact ? offset_of(event) : slot_of(event)]++] = event;
  }
}

}  // namespace warpline::detail
