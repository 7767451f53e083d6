#pragma once

#include <set>

#include "warpline/blocks/queueing/events.hpp"

namespace warpline::queueing {

/// A job's stay at a resource.
struct Visit {
  Job job;
  Time arrival = 0;
  std::uint64_t found = 0;
  std::uint64_t place = 0;  // in the order of arrival
  std::int64_t priority = 0;

  bool comes_after(const Visit& other) const {
    return std::tie(priority, place) > std::tie(other.priority, other.place);
  }
};

/// The visits that wait, the most urgent first.
struct WaitingLine {
  std::vector<Visit> heap;
  std::set<std::uint64_t> gone;  // the places of those that have given up, and are dropped when they reach the top

  std::size_t size() const { return heap.size() - gone.size(); }
  bool empty() const { return heap.empty(); }
  const Visit& first() const { return heap.front(); }

  /// In no particular order.
  template <class See>
  void for_each(const See& see) const {
    for (const Visit& visit : heap) {
      if (!gone.contains(visit.place)) see(visit);
    }
  }

  void add(const Visit& visit) {
    const bool is_in_place = heap.empty() || visit.comes_after(heap[(heap.size() - 1) / 2]);  // as the newest mostly is
    heap.push_back(visit);
    if (!is_in_place) std::push_heap(heap.begin(), heap.end(), ComesAfter{});
  }

  void drop_first() {
    do {
      std::pop_heap(heap.begin(), heap.end(), ComesAfter{});
      heap.pop_back();
    } while (!gone.empty() && gone.erase(first().place) > 0);
  }

  void drop(std::uint64_t place) {
    if (place == first().place) return drop_first();
    gone.insert(place);
    if (2 * gone.size() < heap.size()) return;
    std::erase_if(heap, [this](const Visit& visit) { return gone.contains(visit.place); });
    std::make_heap(heap.begin(), heap.end(), ComesAfter{});
    gone.clear();
  }

 private:
  struct ComesAfter {
    bool operator()(const Visit& a, const Visit& b) const { return a.comes_after(b); }
  };
};

}  // namespace warpline::queueing
