#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {

void Scheduler::roll_back(std::uint32_t lp_index, const Key& key) {
  if (history_.uncommitted() == 0) return;
  undo_from(lp_index, key);
  deliver_anti_messages();
}

void Scheduler::roll_back_all(const Key& key) {
  history_.for_each([&](const Event& event) {
    if (key <= event.key()) undo_from(event.target, key);
  });
  deliver_anti_messages();
  history_.trim();
}

/// Undoes the LP's events from `key` on, newest first, and restores its state.
void Scheduler::undo_from(std::uint32_t lp_index, const Key& key) {
  LpHeader& lp = lps_[lp_index];
  ProcessedEvent* oldest = nullptr;
  history_.walk_back(lp, lp_index, key, [&](History::Position position) {
    undo(position);
    oldest = &history_[position];
    if (oldest->is(ProcessedEvent::boxed_state)) snapshots_.note_undone(*oldest);
  });
  if (oldest == nullptr) return;
  snapshots_.restore(lp);
  history_.copy_slot(lp, oldest->before());
  timers_.note_rollback(lp);
  ++frame_.serial;  // what is sent again must differ from what was just cancelled
}

/// Sends an anti-message after each event that this one sent, drops its rows, and makes it pending again.
void Scheduler::undo(History::Position position) {
  const std::uint64_t anti_messages_before = counts_.anti_messages;
  history_.undo(position, [this](const Envelope& sent) {
    Event anti_message{sent.anti_message(), {}};
    if (sent.is(Envelope::retraction)) timers_.reinstate(sent.key());
    ++counts_.anti_messages;
    --counts_.sent;
    if (share_.owns(sent.target)) {
      anti_message.target = share_.index_of(sent.target);
      pending_.hold(anti_message);
    } else {
      --counts_.sent_away;
      outbox_.add(share_.owner(sent.target), anti_message);
    }
  });
  ProcessedEvent& processed = history_[position];
  const LpHeader* dynamic =
      processed.is(ProcessedEvent::uses_dynamic_lps) ? dynamic_history_.undo(position, processed.before().id) : nullptr;
  if (dynamic != nullptr) timers_.note_rollback(*dynamic);
  if (plan_.mechanisms.has(Mechanism::back_off)) {
    faults_.back_off.note_anti_messages(
        handlers_.index_of(dynamic != nullptr ? *dynamic : processed.before(), processed.event),
        counts_.anti_messages - anti_messages_before);
  }
  if (processed.is(ProcessedEvent::wrote_rows)) rows_.drop(processed.event.key());
  faults_.halts.undo(processed.event.key());
  if (!processed.is(ProcessedEvent::skipped)) ++counts_.rolled_back;
  pending_.add(processed.event);
}

/// Queues the held anti-messages. One whose event has run first rolls its LP back, which may add more to the list.
/// So a cascade is a loop, and its depth does not touch the stack.
void Scheduler::deliver_anti_messages() {
  while (const std::optional<Envelope> anti_message = pending_.take_held()) {
    if (history_.holds(lps_[anti_message->target], *anti_message)) undo_from(anti_message->target, anti_message->key());
    pending_.add({*anti_message, {}});
  }
}

/// A retracted event is consumed like any other, so that a rollback of the retraction can bring it back.
void Scheduler::resolve_cancellation(bool is_saved) {
  const std::span<const Event> retracted = pending_.resolve_top();
  if (!retracted.empty()) roll_back(retracted.front().target, retracted.front().key());
  for (const Event& event : retracted) skip(lps_[event.target], event, is_saved);
}

}  // namespace warpline::detail
