#pragma once

#include <algorithm>
#include <vector>

#include "engine/pending/buckets.hpp"
#include "engine/pending/sorter.hpp"

namespace warpline::detail {

/// A rank's events that have not run: a ladder queue (Tang, Goh and Thng 2005) over the bits of the time.
///
/// Each rung cuts a span of time into buckets and has a last one for all that is later. A bucket that is too large
/// when its turn comes becomes a finer rung, so widths follow the events. Otherwise it is sorted into the *run*.
/// An event that is earlier than every rung's unopened buckets joins the run, or a heap where that would be slow.
class PendingSet {
 public:
  static constexpr std::size_t look_ahead = 9;

  PendingSet();
  PendingSet(const PendingSet&) = delete;
  PendingSet& operator=(const PendingSet&) = delete;

  void push(const Event& event) { push(event, event.target); }
  /// With another target. Changing that first would stall the copy, whose load would span two fresh stores.
  [[gnu::always_inline]] void push(const Event& event, std::uint32_t target) {
    ++size_;
    for (Rung* rung = rungs_.data(); rung != rungs_end_; ++rung) {
      if (event.time_word >= rung->unopened_from) {
        chunks_.append(rung->bucket_for(event), event).target = target;
        return;
      }
    }
    // An event with no delay is most often the very next one.
    if (next_ != run_.data() && (next_ == run_end_ || event.time_word < next_->time_word)) {
      place_at(*--next_, event, target);
    } else {
      push_near(event, target);
    }
  }

  /// The earliest event, or null. Valid until the next call of anything but `ahead`.
  const Event* top() { return next_ != run_end_ && heap_.empty() ? next_ : find_top(); }
  /// Removes what `top` has just returned.
  void pop() {
    ++next_;
    --size_;
  }
  /// After a successful `top`: the event that probably comes up to `look_ahead` places later, for prefetching.
  /// Near the end of the run it is a stale or blank one.
  const Event& ahead(std::size_t places) const { return next_[places]; }

  void clear();
  std::size_t size() const { return size_; }

  /// In no particular order.
  template <class Visit>
  void for_each(const Visit& visit) const {
    std::for_each(next_, run_end_, visit);
    std::for_each(heap_.begin(), heap_.end(), visit);
    for (const Rung* rung = rungs_.data(); rung != rungs_end_; ++rung) {
      for (const Bucket& bucket : rung->buckets) {
        bucket.for_each_chunk(
            [&](Chunk&, std::span<const Event> events) { std::for_each(events.begin(), events.end(), visit); });
      }
    }
  }

 private:
  struct Rung {
    std::uint64_t unopened_from = 0;
    std::uint64_t start = 0;
    std::uint64_t width_log2 = 0;
    std::uint64_t last = 0;
    std::vector<Bucket> buckets;
    std::uint64_t unopened = 0;

    Bucket& bucket_for(const Event& event) { return buckets[std::min((event.time_word - start) >> width_log2, last)]; }
  };

  static void place_at(Event& place, const Event& event, std::uint32_t target) {
    place.set_envelope({event.time_word, event.tie_word, event.tag, target, event.serial});
    place.payload = event.payload;
  }
  void push_near(const Event& event, std::uint32_t target);
  const Event* find_top();
  void promote_heap_top();
  void spill();
  void refill();
  bool gather_small_buckets(Rung& rung);
  void open(Bucket bucket, bool must_split);
  void make_run(const Bucket& bucket, std::uint64_t earliest, std::uint64_t latest);
  void set_tie_apart(Bucket bucket, std::uint64_t tie);
  void take(const Bucket& bucket);
  void sort_taken(std::uint64_t earliest, std::uint64_t latest);
  Rung& add_rung(std::uint64_t start, std::uint64_t width_log2, std::uint64_t last);
  std::size_t largest_run() const { return std::clamp<std::size_t>(size_ / 2, 32, 1024); }

  Event* next_;
  Event* run_end_;
  std::size_t size_ = 0;
  std::vector<Rung> rungs_;  // coarsest first; those from `rungs_end_` on are spare
  Rung* rungs_end_ = nullptr;
  std::vector<Event> heap_;
  std::vector<Event> run_;
  ChunkPool chunks_;
  EventSorter sorter_;
  std::vector<EventSorter::Piece> taken_;
  std::vector<Chunk*> taken_chunks_;
  std::size_t taken_size_ = 0;
};

}  // namespace warpline::detail
