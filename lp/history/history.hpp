#pragma once

#include <algorithm>
#include <utility>

#include "lp/memory/ring.hpp"
#include "warpline/detail/event.hpp"
#include "warpline/detail/header.hpp"

namespace warpline::detail {

struct Snapshot;

/// An event that ran and may yet be undone. The LP's slot as it was before follows in memory.
struct ProcessedEvent {
  enum Flag : std::uint8_t {
    undone = 1,
    skipped = 2,  // consumed with no handler: retracted, or its LP had stopped or ended
    wrote_rows = 4,
    boxed_state = 8,
    logged = 16,            // it is in the log of a snapshot
    uses_dynamic_lps = 32,  // it created LPs, or ran on a dynamic one
    payload_in_log = 64,    // the log owns its payload
  };

  Event event;
  Snapshot* snapshot;  // the one whose log it ends
  std::uint32_t first_sent;
  std::uint16_t extra_size;  // what it holds elsewhere, in units of `History::size_unit`
  std::uint8_t flags;

  bool is(unsigned flag) const { return (flags & flag) != 0; }
  bool ends_log() const { return (flags & (boxed_state | logged)) == boxed_state; }
  LpHeader& before() { return *reinterpret_cast<LpHeader*>(this + 1); }
};

static_assert(sizeof(ProcessedEvent) == 64);

/// A rank's processed events in the order of execution. Those of each LP form a chain, newest first, through
/// `last_processed`. Along a chain the keys fall. Fossil collection moves the ring's tail and never visits an LP.
class History {
 public:
  using Position = std::uint32_t;
  static constexpr std::size_t size_unit = 256;

  // Positions start just below their wrap-around, so that every run passes it.
  explicit History(std::size_t slot_bytes)
      : slot_bytes_(slot_bytes), events_(sizeof(ProcessedEvent) + slot_bytes, ~255U) {}

  ProcessedEvent& push(const Event& event, LpHeader& lp) {
    ProcessedEvent& processed = events_.push();
    processed.event = event;
    processed.first_sent = sent_.end();
    processed.extra_size = 0;
    processed.flags = 0;
    copy_slot(processed.before(), lp);
    lp.last_processed = events_.end() - 1;
    bytes_ += sizeof(ProcessedEvent) + slot_bytes_;
    return processed;
  }
  /// Notes an event that the newest one sent.
  void add_sent(const Envelope& envelope) {
    sent_.push() = envelope;
    bytes_ += bytes_of_a_send;
  }
  /// Counts memory that an event holds elsewhere: a snapshot, or the payloads it sent.
  void charge(ProcessedEvent& processed, std::size_t bytes) {
    const std::size_t units =
        std::min<std::size_t>((bytes + size_unit - 1) / size_unit, 0xffffU - processed.extra_size);
    processed.extra_size = static_cast<std::uint16_t>(processed.extra_size + units);
    extra_bytes_ += units * size_unit;
    bytes_ += units * size_unit;
  }

  ProcessedEvent& operator[](Position position) const { return events_[position]; }
  Position begin() const { return events_.begin(); }
  Position end() const { return events_.end(); }

  /// Visits the events that are not undone.
  template <class Visit>
  void for_each(const Visit& visit) const {
    for (Position position = begin(); position != end(); ++position) {
      if (!events_[position].is(ProcessedEvent::undone)) visit(events_[position].event);
    }
  }
  /// Visits the positions of an LP's events from `key` on, newest first. The visit may undo them.
  template <class Visit>
  void walk_back(const LpHeader& lp, std::uint32_t lp_index, const Key& key, const Visit& visit) const {
    // A stale link can wrap into the ring again, but never onto an older, uncommitted event of the same LP.
    for (Position newer = end(), position = lp.last_processed; position - begin() < newer - begin();) {
      ProcessedEvent& processed = events_[position];
      if (processed.event.target != lp_index || processed.is(ProcessedEvent::undone) || processed.event.key() < key)
        break;
      visit(position);
      newer = std::exchange(position, processed.before().last_processed);
    }
  }
  /// Whether the LP has run an event with this key, and could undo it.
  bool holds(const LpHeader& lp, const Envelope& event) const {
    bool is_found = false;
    if (lp.clock >= event.time_word)
      walk_back(lp, event.target, event.key(),
                [&](Position position) { is_found = events_[position].event.key() == event.key(); });
    return is_found;
  }

  /// Marks an event undone and visits what it sent.
  template <class Visit>
  void undo(Position position, const Visit& visit) {
    ProcessedEvent& processed = events_[position];
    const Position last = position + 1 == end() ? sent_.end() : events_[position + 1].first_sent;
    for (Position sent = processed.first_sent; sent != last; ++sent) visit(sent_[sent]);
    processed.flags |= ProcessedEvent::undone;
    extra_bytes_ -= processed.extra_size * size_unit;
    ++undone_;
    earliest_undone_ = std::min(earliest_undone_, processed.event.key());
    recount();
  }

  /// Drops events from the tail up to the first at or after `gvt`, and visits those that are not undone.
  template <class Visit>
  void collect_fossils(const Key& gvt, const Visit& commit) {
    const Position last = end();
    Position position = begin();
    for (; position != last; ++position) {
      ProcessedEvent& processed = events_[position];
      if (processed.is(ProcessedEvent::undone)) [[unlikely]] {
        --undone_;
        continue;
      }
      if (!processed.event.is_before(gvt)) break;
      extra_bytes_ -= processed.extra_size * size_unit;
      commit(processed);
    }
    sent_.drop_before(position == last ? sent_.end() : events_[position].first_sent);
    events_.drop_before(position);
    recount();
  }

  /// Frees the undone events at the newest end.
  void trim() {
    while (events_.size() > 0 && events_[end() - 1].is(ProcessedEvent::undone)) {
      sent_.drop_from(events_[end() - 1].first_sent);
      events_.drop_from(end() - 1);
      --undone_;
    }
    recount();
  }

  void copy_slot(LpHeader& target, const LpHeader& source) const {
    auto* to = reinterpret_cast<char*>(&target);
    const auto* from = reinterpret_cast<const char*>(&source);
    std::memcpy(to, from, 64);
    for (std::size_t done = 64; done < slot_bytes_; done += 32) std::memcpy(to + done, from + done, 32);
  }

  /// About how many events lie from `key` on. It never looks back, so it costs little where the key mostly rises.
  std::size_t count_from(const Key& key) {
    if (counted_from_ - begin() > events_.size()) counted_from_ = begin();
    const auto is_passed = [&](const ProcessedEvent& processed) {
      return processed.event.key() < key || processed.is(ProcessedEvent::undone);
    };
    while (end() - counted_from_ > count_step && is_passed(events_[counted_from_ + count_step]))
      counted_from_ += count_step;
    return end() - counted_from_;
  }
  std::size_t uncommitted() const { return events_.size() - undone_; }
  /// The earliest key from which a rollback would undo nothing.
  Key end_of_events() const {
    Key end;
    for_each([&](const Event& event) { end = std::max(end, event.key().next()); });
    return end;
  }
  /// Notes an event that ran without being saved. No rollback may reach behind `irreversible_until`.
  void note_unsaved(const Key& key) { irreversible_until_ = std::max(irreversible_until_, key.next()); }
  void forget_unsaved() { irreversible_until_ = {}; }
  const Key& irreversible_until() const { return irreversible_until_; }
  /// The earliest key undone since the last call. Tests hold it against GVT.
  Key take_earliest_undone() { return std::exchange(earliest_undone_, Key::never()); }
  /// Includes the events sent, which take up memory on some rank.
  std::size_t bytes() const { return bytes_; }

 private:
  static constexpr Position count_step = 4;
  static constexpr std::size_t bytes_of_a_send = sizeof(Envelope) + sizeof(Event);

  void recount() { bytes_ = events_.bytes() + sent_.size() * bytes_of_a_send + extra_bytes_; }

  std::size_t slot_bytes_;
  Ring<ProcessedEvent> events_;
  Ring<Envelope> sent_;
  Position counted_from_ = 0;
  std::size_t undone_ = 0;
  std::size_t extra_bytes_ = 0;
  std::size_t bytes_ = 0;
  Key irreversible_until_;
  Key earliest_undone_ = Key::never();
};

}  // namespace warpline::detail
