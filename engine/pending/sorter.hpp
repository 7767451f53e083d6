#pragma once

#include <span>
#include <vector>

#include "warpline/detail/event.hpp"

namespace warpline::detail {

/// Sorts events in linear time if their keys are evenly spread, and in O(n log n) at worst. A counting sort by time
/// puts each near its place. A crowded slot, as with ties, is sorted again by the first word of the key that differs.
class EventSorter {
 public:
  using Piece = std::span<const Event>;

  /// Sorts the pieces, whose times lie between `earliest` and `latest`, into `sorted`, which has their total size.
  void sort(std::span<const Piece> pieces, std::uint64_t earliest, std::uint64_t latest, std::span<Event> sorted);

 private:
  struct Crowd {
    std::span<Event> events;
    int depth;
  };

  /// Orders by `offset_of(event)`, which is at most `widest`. `IsCold` says that the events have left the cache, as
  /// happens when very many have the same time.
  template <bool IsCold = false, class Offset>
  void distribute(std::span<const Piece> pieces, Offset offset_of, std::uint64_t widest, const Crowd& target);
  void distribute_by_first_difference(std::span<const Piece> pieces, const Crowd& target);

  std::vector<std::uint32_t> counts_;
  std::vector<Crowd> crowds_;
  std::vector<Event> scratch_;
};

}  // namespace warpline::detail
