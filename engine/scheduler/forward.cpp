#include "engine/output/tables.hpp"
#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {

/// Keys only rise within a batch, so its safe events come first.
std::size_t Scheduler::run(const Budget& budget) {
  const RunningFrame running(&frame_);
  batch_ = {budget};
  faults_.guard.treat_as_speculative_from(budget.speculative_from);
  std::size_t taken = 1;  // stays so if a fault cuts the batch short
  bool is_in_safe_stretch = true;
  const auto end_safe_stretch = [&, committed_before = counts_.committed] {
    if (!std::exchange(is_in_safe_stretch, false) || counts_.committed == committed_before) return;
    // The last event may have been logged, and then a fault can still undo it.
    Key last_unsaved = frame_.now;
    if (history_.uncommitted() > 0) {
      const ProcessedEvent& newest = history_[history_.end() - 1];
      if (!newest.is(ProcessedEvent::undone) && newest.event.key() == last_unsaved) --last_unsaved.sequence;
    }
    note_irreversible(last_unsaved);
  };
  const bool ran_to_end = faults_.guard.attempt([&] {
    const Key safe_until = std::min({budget.until, budget.safe_time, budget.save_from});
    std::size_t events = run_stretch<true>(safe_until, budget.events);
    end_safe_stretch();
    if (events < budget.events) events += run_stretch<false>(budget.until, budget.events - events);
    taken = events;
  });
  end_safe_stretch();
  if (!ran_to_end) recover(faults_.guard.fault());
  if (faults_.guard.has_grown_patient()) faults_.back_off.forgive_cuts();
  counts_.executed += taken;
  counts_.peak_speculation_bytes = std::max<std::uint64_t>(counts_.peak_speculation_bytes, speculation_bytes());
  handlers_.after_batch(counts_.executed);
  return taken;
}

inline bool Scheduler::is_safe(const Event& event) const {
  return event.is_before(batch_.safe_time) ||
         (batch_.distances != nullptr && batch_.distances->make_safe(event, batch_.safe_time.time()));
}

bool Scheduler::is_backed_off(const Event& event, bool is_safe) const {
  if ((is_safe && event.key() < batch_.speculative_from) || !event.is(Envelope::ordinary)) return false;
  const DynamicLp* dynamic = dynamic_lps().find_running(event.dynamic_lp());
  return faults_.back_off.holds_back(
      handlers_.index_of(dynamic != nullptr ? dynamic->header() : lps_[event.target], event));
}

inline bool Scheduler::has_room_to_save() {
  if (batch_.saved_events == 0) return false;
  // Snapshots and payloads can be so large that a few events fill the memory.
  batch_.saved_events = speculation_bytes() > batch_.bytes ? 0 : batch_.saved_events - 1;
  return true;
}

/// It has two stages, since an LP's slot says where the rest of the LP lies.
[[gnu::always_inline]] inline void Scheduler::prefetch(std::size_t places_ahead, bool with_outliers) const {
  const std::uint32_t later = pending_.ahead(places_ahead).target;
  lps_.prefetch(later);
  if (!with_outliers) return;
  timers_.prefetch(later);
  lps_.prefetch_outliers(pending_.ahead(places_ahead - InputQueue::look_ahead / 2).target);
}

[[gnu::always_inline]] inline void Scheduler::route(Event& event, ProcessedEvent* processed) {
  ++counts_.sent;
  if (share_.owns(event.target)) {
    pending_.push(event, share_.index_of(event.target));
  } else {
    ++counts_.sent_away;
    outbox_.add(share_.owner(event.target), event);
  }
  if ((event.tag & (Envelope::ordinary | Envelope::boxed)) == Envelope::ordinary) [[likely]]
    return;
  if (!event.is(Envelope::ordinary)) pending_.count_retraction();  // it stays with its LP
  if (processed != nullptr && event.is(Envelope::boxed)) history_.charge(*processed, event.box().bytes);
  event.tag &= ~Envelope::boxed;  // if a later send throws, the frame must not release this payload too
}

void Scheduler::route_sent() {
  for (Event& event : frame_.sent()) route(event, nullptr);
  frame_.clear_sent();
}

/// For an event that ran without being saved, and so has committed.
void Scheduler::note_irreversible(const Key& key) {
  counts_.final_time = std::max(counts_.final_time, key.time_word);
  history_.note_unsaved(key);
}

template <bool Saved>
[[gnu::always_inline]] inline void Scheduler::call_handler(LpHeader& lp, const Rules& rules, const Event& event,
                                                           ProcessedEvent* processed, bool is_safe) {
  const Handler handler = handlers_[handlers_.index_of(lp, event)];
  lp.clock = event.time_word;
  lp.digest = absorb(lp.digest + event.time_word, (event.tie_word * golden_gamma) ^ event.tag);
  frame_.now = event.key();
  frame_.lp = &lp;
  frame_.rules = &rules;
  try {
    faults_.guard.enter(event, !is_safe);
    handler(frame_, event);
    faults_.guard.exit();
    if (frame_.effects != 0) [[unlikely]]
      apply_effects(lp, event, processed);
  } catch (...) {
    faults_.guard.exit();
    fail(lp.id, event, current_cause());
  }

  if (faults_.back_off.exists()) [[unlikely]]
    faults_.back_off.note_event(handlers_.index_of(lp, event));
  for (Event& sent : frame_.sent()) {
    if constexpr (Saved) history_.add_sent(sent);
    route(sent, processed);
  }
  frame_.clear_sent();
}

template <bool Saved, bool AllSafe>
[[gnu::always_inline]] inline void Scheduler::execute(LpHeader& lp, const Event& event, bool is_safe) {
  const Rules& rules = lps_.rules_of(lp);
  if (lp.status != LpStatus::running || event.time() > rules.end) [[unlikely]] {
    skip(lp, event, Saved);
    if (lp.status == LpStatus::running) lp.status = LpStatus::ended;
  } else if constexpr (Saved) {
    ProcessedEvent& processed = history_.push(event, lp);
    if (snapshots_.covers(lp)) snapshots_.before_event(processed, event, lp);
    call_handler<true>(lp, rules, event, &processed, is_safe);
  } else {
    ++counts_.committed;
    if (!AllSafe) note_irreversible(event.key());  // of a safe stretch, only the last is noted
    call_handler<false>(lp, rules, event, nullptr, true);
    frame_.payloads.release(event);
  }
}

/// The event loop. It takes the earliest event. A straggler first rolls its LP back. Then the event runs. It is saved
/// if it is not safe, or lies at or after `save_from`. With `AllSafe` the caller knows that none needs saving, so the
/// loop need not ask.
template <bool AllSafe>
std::size_t Scheduler::run_stretch(Key until, std::size_t most) {
  batch_.until = std::min(until, faults_.halts.bound());
  const bool prefetches = lps_.outgrows_cache() && plan_.mechanisms.has(Mechanism::prefetch);
  const bool has_outliers = lps_.has_outliers() || timers_.is_in_use();
  const bool may_straggle = !AllSafe || history_.uncommitted() > 0;
  std::size_t left = most;
  for (; left > 0; --left) {
    const Event* next = pending_.top();
    if (next == nullptr || !next->is_before(batch_.until)) break;
    const bool safe = AllSafe || is_safe(*next);
    const bool saved = !AllSafe && (!safe || batch_.save_from <= next->key());
    if (saved && ((faults_.back_off.exists() && is_backed_off(*next, safe)) || !has_room_to_save())) {
      batch_.hit_window = true;
      break;
    }
    if (!safe) ++counts_.speculated;
    if (prefetches) prefetch(InputQueue::look_ahead - 1, has_outliers);
    if (!next->is(Envelope::ordinary)) [[unlikely]] {
      if (prefetches) prefetch(InputQueue::look_ahead, has_outliers);  // most often two entries leave
      resolve_cancellation(saved);
      continue;
    }
    LpHeader& lp = lps_[next->target];
    const Event event = *next;
    pending_.pop();

    if (may_straggle && event.time_word <= lp.clock) [[unlikely]]
      roll_back(event.target, event.key());  // undoes only later keys, so perhaps nothing at an equal time
    if (event.dynamic_lp() != 0) [[unlikely]] {
      execute_dynamic(lp, event, saved, safe);
    } else if (saved) {
      execute<true>(lp, event, safe);
    } else if (lp.events_to_snapshot != 0) [[unlikely]] {
      execute_between_snapshots(lp, event);
    } else {
      execute<false, AllSafe>(lp, event, true);
    }
  }
  return most - left;
}

/// A safe event of an LP that has a snapshot. Unless the event is logged, that snapshot is of no more use.
void Scheduler::execute_between_snapshots(LpHeader& lp, const Event& event) {
  if (plan_.mechanisms.has(Mechanism::safe_event_logging) && snapshots_.should_log_safe_event(lp))
    return execute<true>(lp, event, true);
  lp.events_to_snapshot = 0;
  execute<false>(lp, event, true);
}

/// A dynamic LP shares its home's history and digest.
void Scheduler::execute_dynamic(LpHeader& home, const Event& event, bool is_saved, bool is_safe) {
  const LpId id = event.dynamic_lp();
  const Rules& rules = lps_.rules_of(home);
  DynamicLp* dynamic = dynamic_lps().find_running(id);
  if (dynamic == nullptr || event.time() > rules.end) {
    if (!dynamic_lps().was_made(id))
      fail(id, event, concat("no such LP has been created; it came from LP ", event.key().sender()));
    return skip(home, event, is_saved);
  }
  LpHeader& lp = dynamic->header();
  frame_.effects |= Frame::uses_dynamic_lps;
  dynamic_history_.running = event;
  if (is_saved) {
    ProcessedEvent& processed = history_.push(event, home);
    history_.charge(processed, dynamic->type().size);
    dynamic_history_.newest(history_).before = *dynamic;
    home.clock = event.time_word;
    call_handler<true>(lp, rules, frame_.payloads.as_sent(event), &processed, is_safe);
    dynamic_history_.newest(history_).stopped = lp.status == LpStatus::stopped;
  } else {
    ++counts_.committed;
    note_irreversible(event.key());
    call_handler<false>(lp, rules, frame_.payloads.as_sent(event), nullptr, true);
    frame_.payloads.release(event);
  }
  home.digest = absorb(home.digest, lp.digest);
  if (is_saved || lp.status != LpStatus::stopped) return;
  const RunningFrame in_finish(nullptr);
  dynamic_lps().depart(id, frame_.constants.warmup);
}

/// Consumes an event without calling a handler.
void Scheduler::skip(LpHeader& lp, const Event& event, bool is_saved) {
  if (is_saved) {
    history_.push(event, lp).flags = ProcessedEvent::skipped;
  } else {
    history_.note_unsaved(event.key());
    frame_.payloads.release(event);
  }
  lp.clock = event.time_word;
}

void Scheduler::apply_effects(LpHeader& lp, const Event& event, ProcessedEvent* processed) {
  if (frame_.effects & Frame::traced) append_trace_row(event, frame_.rows);
  if (!frame_.rows.empty()) {
    rows_.add(event.key(), lp.id, frame_.rows);
    frame_.rows.clear();
    if (processed != nullptr) processed->flags |= ProcessedEvent::wrote_rows;
  }
  if ((frame_.effects & Frame::unrepeatable) && processed != nullptr) snapshots_.end_log(*processed, lp);
  if (frame_.effects & Frame::uses_dynamic_lps) settle_dynamic_lps(processed != nullptr);
  if (frame_.effects & Frame::near_depth_limit) faults_.halts.note_deep_event(event.key(), lp.id);
  if (frame_.effects & Frame::stopped_lp) lp.stop_at(event.time());
  if (frame_.effects & Frame::stopped_run) halt({event.key(), std::nullopt});
  frame_.effects &= Frame::traced;
}

void Scheduler::receive(std::span<const Event> message) {
  for_each_in_message(message, [this](const Event& travelled, ByteView payload) {
    if (!travelled.is(Envelope::anti | Envelope::boxed))  // neither of the two
      return pending_.push(travelled, share_.index_of(travelled.target));
    Event event = travelled;
    event.target = share_.index_of(event.target);
    if (event.is(Envelope::anti)) {
      pending_.hold(event);
      deliver_anti_messages();
    } else {
      frame_.payloads.decode_from_wire(payload, event);
      pending_.add(event);
    }
  });
}

[[gnu::always_inline]] inline void Scheduler::release(const ProcessedEvent& processed) {
  if (processed.ends_log()) [[unlikely]]
    snapshots_.retire(processed);
  if (!processed.is(ProcessedEvent::payload_in_log)) frame_.payloads.release(processed.event);
}

void Scheduler::commit(const Key& gvt) {
  std::uint64_t committed = 0;
  std::uint64_t final_time = counts_.final_time;
  history_.collect_fossils(gvt, [&](ProcessedEvent& processed) {
    if (!processed.is(ProcessedEvent::skipped)) {
      ++committed;
      final_time = std::max(final_time, processed.event.time_word);
    }
    if (processed.is(ProcessedEvent::uses_dynamic_lps)) [[unlikely]]
      dynamic_history_.commit(frame_.constants.warmup);
    release(processed);
  });
  counts_.committed += committed;
  counts_.final_time = final_time;
  faults_.halts.commit(gvt.time());
  timers_.forget_if_larger_than((1 << 17) + pending_.size() + lps_.size());
}

void Scheduler::release_events() {
  timers_.forget();
  frame_.discard_effects();
  dynamic_history_.clear();
  history_.collect_fossils(Key::never(), [this](const ProcessedEvent& processed) { release(processed); });
  snapshots_.clear();
  pending_.clear();
}

}  // namespace warpline::detail
