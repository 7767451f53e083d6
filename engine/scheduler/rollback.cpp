#include <algorithm>
#include <tuple>

#include "engine/scheduler/scheduler.hpp"

// An anti-message, like a withdrawal, waits in the pending set, where it sorts just before the event that it undoes.
// So an event that is never cancelled pays nothing. Order between two ranks is kept, so that event is always there.

namespace warpline::detail {

void Scheduler::roll_back(std::uint32_t lp_index, const Key& key) {
  undo_from(lp_index, key);
  cancel_queued();
}

void Scheduler::roll_back_all(const Key& key) {
  for (History::Position position = history_.begin(); position != history_.end(); ++position) {
    const Record& record = history_[position];
    if (!record.is(Record::undone) && key <= record.event.key()) undo_from(record.event.target, key);
  }
  cancel_queued();
  history_.trim();
}

Key Scheduler::end_of_records() const {
  Key end;
  for (History::Position position = history_.begin(); position != history_.end(); ++position) {
    const Record& record = history_[position];
    if (!record.is(Record::undone)) end = std::max(end, record.event.key().next());
  }
  return end;
}

/// Undoes the LP's events from `key` on, newest first, and queues the anti-messages for this rank.
void Scheduler::undo_from(std::uint32_t lp_index, const Key& key) {
  LpHeader& lp = lps_[lp_index];
  Record* oldest = nullptr;
  undone_boxed_.clear();
  History::Position position = history_.end();
  const LpHeader* link = &lp;
  for (Record* record = nullptr;
       (record = history_.follow(*link, lp_index, position)) != nullptr && key <= record->event.key();
       link = &record->before()) {
    position = link->last_record;
    undo(position);
    oldest = record;
    if (record->is(Record::boxed_state)) undone_boxed_.push_back(record);
  }
  if (oldest == nullptr) return;

  if (!undone_boxed_.empty()) snapshots_.restore(undone_boxed_, lp);
  history_.copy_slot(lp, oldest->before());
  timers_.note_rollback(lp);
  earliest_undone_ = std::min(earliest_undone_, oldest->event.key());
  ++frame_.serial;
}

void Scheduler::undo(History::Position position) {
  const std::uint64_t anti_messages_before = counts_.anti_messages;
  history_.undo(position, [this](const Envelope& sent) {
    Event anti_message{sent.anti_message(), {}};
    if (sent.is(Envelope::withdrawal)) timers_.reinstate(sent.key());
    ++counts_.anti_messages;
    --counts_.sent;
    if (share_.owns(sent.target)) {
      anti_message.target = share_.index_of(sent.target);
      to_cancel_.push_back(anti_message);
    } else {
      --counts_.sent_away;
      outbox_.add(share_.owner(sent.target), anti_message);
    }
  });
  Record& record = history_[position];
  const LpHeader* created = record.is(Record::in_journal) ? journal_.undo(position, record.before().id) : nullptr;
  if (created != nullptr) timers_.note_rollback(*created);
  caution_.note_anti_messages(handler_index(created != nullptr ? *created : record.before(), record.event),
                              counts_.anti_messages - anti_messages_before);
  const Key key = record.event.key();
  if (record.is(Record::wrote_rows)) rows_.withdraw(key);
  if (!deep_events_.empty()) deep_events_.erase(key);
  if (!halts_.empty()) std::erase_if(halts_, [&](const Halt& halt) { return halt.key == key; });
  if (!record.is(Record::skipped)) ++counts_.rolled_back;
  add_pending(record.event);
}

void Scheduler::add_pending(const Event& event) {
  pending_undoers_ += event.is(Envelope::plain) ? 0 : 1;
  pending_.push(event);
}

/// A cascade runs from this list, so its depth does not touch the stack.
void Scheduler::cancel_queued() {
  while (!to_cancel_.empty()) {
    const Envelope anti_message = to_cancel_.back();
    to_cancel_.pop_back();
    if (has_run(anti_message)) undo_from(anti_message.target, anti_message.key());
    add_pending({anti_message, {}});
  }
}

bool Scheduler::has_run(const Envelope& event) const {
  const LpHeader* link = &lps_[event.target];
  if (link->clock < event.time_word) return false;
  History::Position position = history_.end();
  while (Record* record = history_.follow(*link, event.target, position)) {
    if (record->event.key() <= event.key()) return record->event.key() == event.key();
    position = link->last_record;
    link = &record->before();
  }
  return false;
}

/// Pops all entries with the earliest key into `group_`, and annihilates those that meet their anti-message.
/// What is left is at most one event and its withdrawals. Returns whether there is a withdrawal.
bool Scheduler::take_group() {
  group_.clear();
  const Event* next = pending_.top();
  const Key key = next->key();
  std::uint64_t tags = 0;
  std::size_t undoers = 0;
  do {
    tags |= next->tag;
    undoers += next->is(Envelope::plain) ? 0 : 1;
    group_.push_back(*next);
    pending_.pop();
    next = pending_.top();
  } while (next != nullptr && next->key() == key);
  pending_undoers_ -= undoers;
  if ((tags & Envelope::anti) != 0) annihilate_in_group();
  return !group_.empty() && group_.front().is(Envelope::withdrawal);
}

void Scheduler::annihilate_in_group() {
  // Withdrawals first, and each anti-message after its event. Repeated rollbacks can leave thousands with one key.
  const auto order = [](const Event& event) {
    return std::tuple(!event.is(Envelope::withdrawal), event.serial, event.is(Envelope::anti));
  };
  std::sort(group_.begin(), group_.end(), [&](const Event& a, const Event& b) { return order(a) < order(b); });
  std::size_t kept = 0;
  for (const Event& event : group_) {
    if (!event.is(Envelope::anti)) {
      group_[kept++] = event;
    } else if (kept > 0 && event.annihilates(group_[kept - 1])) {
      frame_.payloads.release(group_[--kept]);
    } else {
      throw Error("internal fault: an anti-message for time ", event.time(), " found no event");
    }
  }
  group_.resize(kept);
}

void Scheduler::resolve_group(bool recorded) {
  prefetch_ahead(1);  // most groups are a pair
  if (!take_group()) {
    for (const Event& event : group_) pending_.push(event);
    return;
  }
  const Event first = group_.front();
  if (history_.live() > 0) roll_back(first.target, first.key());
  for (const Event& event : group_) skip(lps_[event.target], event, recorded);
}

Key Scheduler::earliest_live() {
  while (pending_.top() != nullptr && !pending_.top()->is(Envelope::plain)) {
    const bool withdrawn = take_group();
    for (const Event& event : group_) withdrawn ? frame_.payloads.release(event) : pending_.push(event);
  }
  return earliest_pending();
}

void Scheduler::purge(const Key& gvt) {
  const auto is_final = [&, all_are = history_.live() == 0](const Event& event) {
    return event.is(Envelope::withdrawal) && (all_are || event.withdrawn_at() < gvt.time_word);
  };
  std::vector<Event> kept;
  while (pending_undoers_ > 0) {
    const bool withdrawn = take_group() && std::any_of(group_.begin(), group_.end(), is_final);
    for (const Event& event : group_) withdrawn ? frame_.payloads.release(event) : kept.push_back(event);
  }
  for (const Event& event : kept) add_pending(event);
}

}  // namespace warpline::detail
