#pragma once

#include <algorithm>
#include <optional>

#include "lp/memory/ring.hpp"
#include "warpline/detail/event.hpp"
#include "warpline/detail/header.hpp"

namespace warpline::detail {

struct Trail;

/// An event that ran and may yet be undone. The LP's slot as it was before follows in memory.
struct Record {
  enum Flag : std::uint8_t {
    undone = 1,
    skipped = 2,  // consumed with no handler: withdrawn, or its LP had stopped or ended
    wrote_rows = 4,
    boxed_state = 8,
    on_trail = 16,    // kept for coasting forward; otherwise a boxed state's record ends a trail
    in_journal = 32,  // it created LPs, or ran on a created one
    gave_box = 64,    // the trail owns its payload
  };

  Event event;
  Trail* trail;  // the one that it ends
  std::uint32_t first_sent;
  std::uint16_t extra_size;  // what it holds elsewhere, in units of `History::size_unit`
  std::uint8_t flags;

  bool is(unsigned flag) const { return (flags & flag) != 0; }
  LpHeader& before() { return *reinterpret_cast<LpHeader*>(this + 1); }
};

static_assert(sizeof(Record) == 64);

/// A rank's records in the order of execution. Each LP's records form a chain, newest first, through `last_record`;
/// along a chain the keys fall. Fossil collection moves the ring's tail and never visits an LP.
class History {
 public:
  using Position = std::uint32_t;
  static constexpr std::size_t size_unit = 256;

  // Positions start just below their wrap-around, so that every run passes it.
  explicit History(std::size_t slot_bytes) : slot_bytes_(slot_bytes), records_(sizeof(Record) + slot_bytes, ~255U) {}

  Record& push(const Event& event, LpHeader& lp) {
    Record& record = records_.push();
    record.event = event;
    record.first_sent = sent_.end();
    record.extra_size = 0;
    record.flags = 0;
    copy_slot(record.before(), lp);
    lp.last_record = records_.end() - 1;
    bytes_ += sizeof(Record) + slot_bytes_;
    return record;
  }
  /// Notes an event that the newest record sent.
  void add_sent(const Envelope& envelope) {
    sent_.push() = envelope;
    bytes_ += bytes_of_a_send;
  }
  /// Counts memory that a record holds elsewhere: a snapshot, or the payloads it sent.
  void charge(Record& record, std::size_t bytes) {
    const std::size_t units = std::min<std::size_t>((bytes + size_unit - 1) / size_unit, 0xffffU - record.extra_size);
    record.extra_size = static_cast<std::uint16_t>(record.extra_size + units);
    extra_bytes_ += units * size_unit;
    bytes_ += units * size_unit;
  }

  Record& operator[](Position position) const { return records_[position]; }
  Position begin() const { return records_.begin(); }
  Position end() const { return records_.end(); }

  /// The record that `lp.last_record` names, if it is older than `newer` and has not been collected.
  /// A stale position can wrap into the ring again, but never onto a live, older record of the same LP.
  Record* follow(const LpHeader& lp, std::uint32_t lp_index, Position newer) const {
    if (lp.last_record - begin() >= newer - begin()) return nullptr;
    Record& record = records_[lp.last_record];
    return record.event.target == lp_index && !record.is(Record::undone) ? &record : nullptr;
  }

  /// Marks a record undone and visits what it sent.
  template <class Visit>
  void undo(Position position, const Visit& visit) {
    Record& record = records_[position];
    const Position last = position + 1 == end() ? sent_.end() : records_[position + 1].first_sent;
    for (Position sent = record.first_sent; sent != last; ++sent) visit(sent_[sent]);
    record.flags |= Record::undone;
    extra_bytes_ -= record.extra_size * size_unit;
    ++undone_;
    recount();
  }

  /// Drops records from the tail up to the first live one at or after `gvt`, and visits the live ones among them.
  template <class Visit>
  void collect_fossils(const Key& gvt, const Visit& commit) {
    const Position last = end();
    Position position = begin();
    for (; position != last; ++position) {
      Record& record = records_[position];
      if (record.is(Record::undone)) [[unlikely]] {
        --undone_;
        continue;
      }
      if (!record.event.is_before(gvt)) break;
      extra_bytes_ -= record.extra_size * size_unit;
      commit(record);
    }
    sent_.drop_before(position == last ? sent_.end() : records_[position].first_sent);
    records_.drop_before(position);
    recount();
  }

  /// Frees the undone records at the newest end.
  void trim() {
    while (records_.size() > 0 && records_[end() - 1].is(Record::undone)) {
      sent_.drop_from(records_[end() - 1].first_sent);
      records_.drop_from(end() - 1);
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

  /// About how many records lie from `key` on. It never looks back, so it costs little where the key mostly rises.
  std::size_t count_from(const Key& key) {
    if (counted_from_ - begin() > records_.size()) counted_from_ = begin();
    const auto is_passed = [&](const Record& record) { return record.event.key() < key || record.is(Record::undone); };
    while (end() - counted_from_ > count_step && is_passed(records_[counted_from_ + count_step]))
      counted_from_ += count_step;
    return end() - counted_from_;
  }
  /// Records that are neither undone nor collected.
  std::size_t live() const { return records_.size() - undone_; }
  /// Includes the events sent, which take up memory on some rank.
  std::size_t bytes() const { return bytes_; }

 private:
  static constexpr Position count_step = 4;
  static constexpr std::size_t bytes_of_a_send = sizeof(Envelope) + sizeof(Event);

  void recount() { bytes_ = records_.bytes() + sent_.size() * bytes_of_a_send + extra_bytes_; }

  std::size_t slot_bytes_;
  Ring<Record> records_;
  Ring<Envelope> sent_;
  Position counted_from_ = 0;
  std::size_t undone_ = 0;
  std::size_t extra_bytes_ = 0;
  std::size_t bytes_ = 0;
};

}  // namespace warpline::detail
