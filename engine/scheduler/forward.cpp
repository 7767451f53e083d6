#include "engine/check/spot_checks.hpp"
#include "engine/output/tables.hpp"
#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {

[[gnu::always_inline]] inline void Scheduler::route(Event& event, Record* record) {
  ++counts_.sent;
  if (share_.owns(event.target)) {
    pending_.push(event, share_.index_of(event.target));
  } else {
    ++counts_.sent_away;
    outbox_.add(share_.owner(event.target), event);
  }
  if ((event.tag & (Envelope::plain | Envelope::boxed)) == Envelope::plain) [[likely]]
    return;
  if (!event.is(Envelope::plain)) ++pending_undoers_;  // a withdrawal, which stays with its LP
  if (record != nullptr && event.is(Envelope::boxed)) history_.charge(*record, event.box().bytes);
  event.tag &= ~Envelope::boxed;  // if a later send throws, the frame must not release this payload too
}

void Scheduler::route_sent() {
  for (Event& event : frame_.sent()) route(event, nullptr);
  frame_.clear_sent();
}

inline void Scheduler::note_unrecorded(const Event& event) {
  ++counts_.committed;
  counts_.final_time = std::max(counts_.final_time, event.time_word);
  irreversible_ = event.key().next();
}

template <bool Recorded>
[[gnu::always_inline]] inline void Scheduler::call_handler(LpHeader& lp, const Rules& rules, const Event& event,
                                                           Record* record, bool safe) {
  lp.clock = event.time_word;
  lp.digest = absorb(lp.digest + event.time_word, (event.tie_word * golden_gamma) ^ event.tag);
  frame_.now = event.key();
  frame_.lp = &lp;
  frame_.rules = &rules;
  try {
    tripwire_.enter(event, !safe);
    handlers_in_use_[handler_index(lp, event)](frame_, event);
    tripwire_.exit();
    if (frame_.effects != 0) [[unlikely]]
      apply_effects(lp, event, record);
  } catch (...) {
    tripwire_.exit();
    fail(lp.id, event, current_cause());
  }

  if (caution_.exists()) [[unlikely]]
    caution_.note_event(handler_index(lp, event));
  for (Event& sent : frame_.sent()) {
    if constexpr (Recorded) history_.add_sent(sent);
    route(sent, record);
  }
  frame_.clear_sent();
}

template <bool Recorded>
[[gnu::always_inline]] inline void Scheduler::execute(LpHeader& lp, const Event& event, bool safe) {
  const Rules& rules = lps_.rules_of(lp);
  if (lp.status != LpStatus::running || event.time() > rules.end) [[unlikely]] {
    skip(lp, event, Recorded);
    if (lp.status == LpStatus::running) lp.status = LpStatus::ended;
    return;
  }
  if constexpr (Recorded) {
    Record& record = history_.push(event, lp);
    if (is_boxed_[lp.type]) snapshots_.before_event(record, event, lp);
    call_handler<true>(lp, rules, event, &record, safe);
  } else {
    note_unrecorded(event);
    call_handler<false>(lp, rules, event, nullptr, true);
    frame_.payloads.release(event);
  }
}

/// A safe event of an LP whose state has an open trail.
void Scheduler::execute_on_trail(LpHeader& lp, const Event& event) {
  if (snapshots_.prefers_record(lp)) return execute<true>(lp, event, true);
  lp.events_to_snapshot = 0;
  execute<false>(lp, event, true);
}

/// The home's chain of records and its digest stand for all that live there.
void Scheduler::execute_created(LpHeader& home, const Event& event, bool recorded, bool safe) {
  const LpId id = event.created_lp();
  const Rules& rules = lps_.rules_of(home);
  CreatedLp* created = offspring().find_running(id);
  if (created == nullptr || event.time() > rules.end) {
    if (!offspring().was_made(id))
      fail(id, event, concat("no such LP has been created; it came from LP ", event.key().sender()));
    return skip(home, event, recorded);
  }
  LpHeader& lp = created->header();
  frame_.effects |= Frame::concerns_offspring;
  created_event_ = event;
  if (recorded) {
    Record& record = history_.push(event, home);
    history_.charge(record, created->type().size);
    journal_.newest(history_).before = *created;
    home.clock = event.time_word;
    call_handler<true>(lp, rules, frame_.payloads.as_sent(event), &record, safe);
    journal_.newest(history_).stopped = lp.status == LpStatus::stopped;
  } else {
    note_unrecorded(event);
    call_handler<false>(lp, rules, frame_.payloads.as_sent(event), nullptr, true);
    frame_.payloads.release(event);
  }
  home.digest = absorb(home.digest, lp.digest);
  if (recorded || lp.status != LpStatus::stopped) return;
  const RunningFrame in_finish(nullptr);
  offspring().depart(id, frame_.constants.warmup);
}

inline bool Scheduler::is_safe(const Event& event, const Allowance& allowance) const {
  return event.is_before(allowance.horizon) || (shelter_.exists() && shelter_.covers(event, allowance.horizon.time()));
}

bool Scheduler::is_held_back(const Event& event, bool safe, const Allowance& allowance) const {
  if ((safe && event.key() < allowance.doubted_from) || !event.is(Envelope::plain)) return false;
  const CreatedLp* created = offspring().find_running(event.created_lp());
  return caution_.holds_back(handler_index(created != nullptr ? created->header() : lps_[event.target], event));
}

inline bool Scheduler::take_record() {
  if (records_left_ == 0) return false;
  // Snapshots and payloads can be large, so that a few records fill the memory.
  records_left_ = history_.bytes() + row_bytes_ > most_bytes_ ? 0 : records_left_ - 1;
  return true;
}

/// Takes the earliest event. An anti-message annihilates with its event; a straggler first rolls its LP back; then the
/// event runs, with a record unless it is safe.
template <Scheduler::Zone In>
std::size_t Scheduler::run_zone(const Allowance& allowance, const Key& until, std::size_t most) {
  until_ = halts_.empty() ? until : std::min(until, halts_.back().key.next());
  std::size_t taken = 0;
  for (; taken < most; ++taken) {
    const Event* next = pending_.top();
    if (next == nullptr || !next->is_before(until_)) break;
    const bool safe = In == Zone::carefree || (In == Zone::mixed && is_safe(*next, allowance));
    const bool recorded = In != Zone::carefree && (!safe || allowance.recorded_from <= next->key());
    if (recorded &&
        ((In == Zone::mixed && caution_.exists() && is_held_back(*next, safe, allowance)) || !take_record())) {
      ran_out_of_records_ = true;
      break;
    }
    if (!safe) ++speculated_;
    prefetch_ahead();
    if (!next->is(Envelope::plain)) [[unlikely]] {
      resolve_group(recorded);
      continue;
    }
    const Event event = *next;
    pending_.pop();

    LpHeader& lp = lps_[event.target];
    if (event.time_word <= lp.clock && history_.live() > 0) [[unlikely]]
      roll_back(event.target, event.key());  // a straggler, or a tie
    if (event.created_lp() != 0) [[unlikely]] {
      execute_created(lp, event, recorded, safe);
    } else if (recorded) {
      execute<true>(lp, event, safe);
    } else if (lp.events_to_snapshot != 0) [[unlikely]] {
      execute_on_trail(lp, event);
    } else {
      execute<false>(lp, event, true);
    }
  }
  return taken;
}

/// Keys only rise within a batch, so the zones follow each other.
std::size_t Scheduler::run_batch(const Allowance& allowance) {
  records_left_ = allowance.records;
  most_bytes_ = allowance.bytes;
  row_bytes_ = rows_.bytes();
  ran_out_of_records_ = false;
  has_outliers_ = lps_.has_outliers() || timers_.is_in_use();
  const Key carefree_until = std::min({allowance.until, allowance.horizon, allowance.recorded_from});
  const std::size_t taken = run_zone<Zone::carefree>(allowance, carefree_until, allowance.events);
  if (taken == allowance.events) return taken;
  const bool is_mixed = shelter_.exists() || caution_.exists() || earliest_pending() < allowance.horizon;
  return taken + (is_mixed ? run_zone<Zone::mixed>(allowance, allowance.until, allowance.events - taken)
                           : run_zone<Zone::speculative>(allowance, allowance.until, allowance.events - taken));
}

std::size_t Scheduler::run(const Allowance& allowance) {
  const RunningFrame running(&frame_);
  const Key irreversible_before = irreversible_;
  tripwire_.doubt_from(allowance.doubted_from);
  std::size_t taken = 1;
  if (!tripwire_.attempt([&] { taken = run_batch(allowance); })) recover(tripwire_.fault());
  if (tripwire_.has_grown_patient()) caution_.forgive_cuts();
  counts_.executed += taken;
  if (spot_checks_) spot_checks_->follow(counts_.executed);
  irreversible_ = std::max(irreversible_, irreversible_before);  // a sheltered LP may have run further
  return taken;
}

void Scheduler::skip(LpHeader& lp, const Event& event, bool recorded) {
  if (recorded) {
    history_.push(event, lp).flags = Record::skipped;
  } else {
    irreversible_ = event.key().next();
    frame_.payloads.release(event);
  }
  lp.clock = event.time_word;
}

void Scheduler::apply_effects(LpHeader& lp, const Event& event, Record* record) {
  if (frame_.effects & Frame::traced) append_trace_row(event, frame_.rows);
  if (!frame_.rows.empty()) {
    rows_.add(event.key(), lp.id, frame_.rows);
    row_bytes_ = rows_.bytes();
    frame_.rows.clear();
    if (record != nullptr) record->flags |= Record::wrote_rows;
  }
  if ((frame_.effects & Frame::unrepeatable) && record != nullptr) snapshots_.end_trail(*record, lp);
  if (frame_.effects & Frame::concerns_offspring) settle_offspring(record != nullptr);
  if (frame_.effects & Frame::near_depth_limit) deep_events_[event.key()] = lp.id;
  if (frame_.effects & Frame::stopped_lp) lp.stop_at(event.time());
  if (frame_.effects & Frame::stopped_run) add_halt({event.key(), std::nullopt});
  frame_.effects &= Frame::traced;
}

void Scheduler::receive(std::span<const Event> batch) {
  for_each_in_batch(batch, [this](const Event& travelled, ByteView payload) {
    if (!travelled.is(Envelope::anti | Envelope::boxed))
      return pending_.push(travelled, share_.index_of(travelled.target));
    Event event = travelled;
    event.target = share_.index_of(event.target);
    if (event.is(Envelope::anti)) {
      to_cancel_.push_back(event);
      cancel_queued();
    } else {
      frame_.payloads.decode_from_wire(payload, event);
      pending_.push(event);
    }
  });
}

void Scheduler::commit(const Key& gvt) {
  std::uint64_t committed = 0;
  std::uint64_t final_time = counts_.final_time;
  history_.collect_fossils(gvt, [&](Record& record) {
    if (!record.is(Record::skipped)) {
      ++committed;
      final_time = std::max(final_time, record.event.time_word);
    }
    if (record.is(Record::in_journal)) [[unlikely]]
      journal_.commit(frame_.constants.warmup);
    release(record);
  });
  counts_.committed += committed;
  counts_.final_time = final_time;
  deep_events_.erase(deep_events_.begin(), deep_events_.lower_bound(Key::start_of(gvt.time())));
  timers_.forget_if_larger_than((1 << 17) + pending_.size() + lps_.size());
}

}  // namespace warpline::detail
