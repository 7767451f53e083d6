#pragma once

#include <functional>
#include <optional>

#include "engine/pending/pending_set.hpp"
#include "warpline/detail/payloads.hpp"

namespace warpline::detail {

/// The pending set, together with anti-messages and retractions. Those wait here like events, and sort just before the
/// event that they cancel. So nothing is ever searched for, and an event that is not cancelled pays nothing.
///
/// Messages between two ranks keep their order, so an anti-message always finds its event here.
class InputQueue : private PendingSet {
 public:
  explicit InputQueue(Payloads& payloads) : payloads_(payloads) {}

  using PendingSet::ahead;
  using PendingSet::for_each;
  using PendingSet::look_ahead;
  using PendingSet::pop;
  using PendingSet::size;
  using PendingSet::top;

  /// Adds an event for the LP with that index. If it is a retraction, also call `count_retraction`.
  [[gnu::always_inline]] void push(const Event& event, std::uint32_t target) { PendingSet::push(event, target); }
  void count_retraction() { ++cancellations_; }
  /// Adds an entry of any kind, which names its LP by index.
  void add(const Event& entry) {
    cancellations_ += entry.is(Envelope::ordinary) ? 0 : 1;
    PendingSet::push(entry);
  }
  /// Also frees the payloads.
  void clear();
  /// Gives each event the new index of its LP, and drops those for which there is none. Purge the queue first.
  void readdress(const std::function<std::optional<std::uint32_t>(std::uint32_t)>& new_index);

  /// Holds back an anti-message whose event may have run, and so must be rolled back first.
  void hold(const Envelope& anti_message) { held_.push_back(anti_message); }
  std::optional<Envelope> take_held();

  /// Call it where `top` is an anti-message or a retraction. Events with that key annihilate with their anti-messages.
  /// If an event and its retractions are left, it takes them out and returns them; they are valid until the next call.
  std::span<const Event> resolve_top();

  Key earliest() {
    const Event* event = top();
    return event != nullptr ? event->key() : Key::never();
  }
  /// The earliest event that a handler would see. Call it only when all has committed.
  Key earliest_live();
  std::size_t bytes() const { return size() * sizeof(Event) + payloads_.bytes(); }

  /// Cancelled events in the far future would stay until their time. A purge is due when the queue has grown by its own
  /// size plus `slack`, which pays for sorting it. That growth is divided by `divisor`.
  bool is_due_for_purge(std::size_t slack, std::size_t divisor);
  /// Removes all events that meet their anti-message, and those that were retracted before `final_until`.
  void purge(const Key& final_until);

 private:
  bool take_group();
  void annihilate_in_group();

  Payloads& payloads_;
  std::size_t cancellations_ = 0;  // anti-messages and retractions
  std::size_t bytes_after_purge_ = 0;
  std::vector<Envelope> held_;
  std::vector<Event> group_;  // entries with one key
};

}  // namespace warpline::detail
