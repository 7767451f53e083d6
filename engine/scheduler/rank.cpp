#include "engine/scheduler/rank.hpp"

namespace warpline::detail {
namespace {

constexpr int most_batches_per_step = 64;
constexpr std::size_t most_waiting_row_bytes = 1 << 20;
constexpr std::size_t least_bytes_worth_a_purge = 4 << 20;

}  // namespace

Rank::Rank(const RankPlan& plan, std::unique_ptr<Transport> transport, Monitor monitor)
    : plan_(plan),
      transport_(std::move(transport)),
      gvt_(*transport_),
      frame_(plan.model.types(), plan.constants),
      outbox_(*transport_, gvt_, frame_.payloads, plan.ranks),
      scheduler_(plan, transport_->rank(), outbox_, frame_),
      throttle_(plan.options.tuning.window),
      monitor_(std::move(monitor)) {}

void Rank::start(const Key& limit, Time lookahead, RowSink& sink) {
  gvt_.set_lookahead(lookahead);
  limit_ = limit;
  sink_ = &sink;
  rest_ = {};
  phase_ = Phase::running;
  monitor_.start();
}

bool Rank::step() {
  const bool received = receive();
  if (const Round* round = gvt_.poll()) conclude(*round);
  if (at_rest()) return true;

  const std::size_t events = execute();
  outbox_.flush();
  events_since_round_ += events;
  const bool round_is_due = events == 0 || events_since_round_ >= throttle_.round_pace() || monitor_.round_is_overdue();
  if (round_is_due && !gvt_.in_round()) join_round();
  return received || events > 0;
}

/// After an exception the scheduler may be in any state, so it is not touched again.
template <class Work>
void Rank::guarded(const Work& work) {
  if (breakdown_ || phase_ == Phase::abandoned) return;
  try {
    work();
  } catch (...) {
    break_down(current_cause());
  }
}

void Rank::break_down(std::string cause) {
  if (!breakdown_) breakdown_ = std::move(cause);
}

bool Rank::receive() {
  int batches = 0;
  for (; batches < most_batches_per_step; ++batches) {
    const std::span<const Event> batch = transport_->receive();
    if (batch.empty()) break;
    gvt_.count_received(colour_of(batch));
    guarded([&] { scheduler_.receive(batch); });
  }
  return batches > 0;
}

std::size_t Rank::execute() {
  std::size_t events = 0;
  guarded([&] {
    if (phase_ == Phase::frozen || transport_->congested()) return;
    events = scheduler_.run(allowance());
    monitor_.after_batch(events);
    peak_speculation_bytes_ = std::max(peak_speculation_bytes_, scheduler_.speculation_bytes());
    if (scheduler_.ran_out_of_records() && events == 0) {
      throttle_.note_wait();
      waited_since_round_ = true;
    }
  });
  return events;
}

Allowance Rank::allowance() {
  const Tuning& tuning = plan_.options.tuning;
  const bool alone = plan_.ranks == 1 || plan_.sync == Sync::sequential;
  const Key safe_until = alone ? Key::never() : gvt_.horizon();
  // A stop of the whole run can come from behind the horizon, and must find every later event undoable.
  const bool records_all = tuning.saves_safe_events || (!alone && frame_.model.may_stop_run);

  Allowance allowance;
  allowance.until = plan_.sync == Sync::optimistic && !throttle_.echoing() ? limit_ : std::min(limit_, safe_until);
  allowance.unrecorded_until = records_all ? Key() : safe_until;
  allowance.events = tuning.batch != 0 ? tuning.batch : monitor_.bound_batch(alone ? 1024 : throttle_.batch());
  allowance.bytes = speculation_limit();
  if (scheduler_.speculation_bytes() <= allowance.bytes) {
    allowance.records = throttle_.window() - std::min(throttle_.window(), scheduler_.live_records());
  }

  // The event at GVT always runs, so the run always ends.
  const Key earliest = scheduler_.earliest_pending();
  const HeldRows& rows = scheduler_.rows();
  if (earliest <= gvt_.gvt()) {
    allowance.records = std::max(allowance.records, throttle_.batch());
  } else if (rows.bytes() > std::min(most_waiting_row_bytes, allowance.bytes) && rows.earliest() < earliest) {
    allowance.events = 0;  // even safe events must not pile up output ahead of a slower rank
  }
  return allowance;
}

void Rank::join_round() {
  Round round;
  round.pending = gvt_.gvt();  // stands where this rank is broken, so that GVT stays put
  guarded([&] {
    if (const Halt* halt = scheduler_.halt()) {
      round.halt = halt->key;
      round.halt_is_failure = halt->failure.has_value();
    }
    round.irreversible = scheduler_.irreversible();
    round.committed = scheduler_.counts().committed;
    round.rolled_back = scheduler_.counts().rolled_back;
    monitor_.contribute(round);
    round.pending = scheduler_.earliest_pending();
  });
  if (breakdown_) round.flags |= Round::broken;
  if (!std::exchange(waited_since_round_, false)) round.flags |= Round::unhindered;
  events_since_round_ = 0;
  gvt_.start_round(round);
}

void Rank::conclude(const Round& round) {
  rest_.flags |= round.flags & ~Round::unhindered;
  if ((rest_.flags & Round::broken) != 0) {
    // Only a round that began after all had fallen silent can show that nothing is left in flight.
    phase_ = phase_ == Phase::abandoned && gvt_.quiet() ? Phase::at_rest : Phase::abandoned;
    return;
  }

  const Key limit_before = limit_;
  heed_stops(round);

  guarded([&] {
    commit();
    relieve_memory();
    throttle_.adapt(scheduler_.counts().recorded, scheduler_.counts().rolled_back,
                    (round.flags & Round::unhindered) == 0);
    throttle_.watch_progress(round.committed, round.rolled_back);
    monitor_.after_round(round, status());
  });

  // A limit that has just fallen has sent anti-messages, which this round did not see.
  if (limit_ == limit_before && limit_ <= gvt_.gvt() && gvt_.quiet()) {
    rest_.cut = limit_;
    phase_ = Phase::at_rest;
  }
}

/// A halt counts once GVT has passed it. A pause takes two rounds: one freezes the ranks, the next finds their cut.
void Rank::heed_stops(const Round& round) {
  if (round.halt < gvt_.gvt() && !rest_.halt) {
    rest_.halt = round.halt;
    rest_.halt_is_failure = round.halt_is_failure;
    lower_limit(round.halt.next());
  } else if (phase_ == Phase::frozen) {
    lower_limit(std::max(gvt_.gvt(), round.irreversible));
  } else if (phase_ == Phase::running && rest_.flags != 0) {
    phase_ = Phase::frozen;
  }
}

void Rank::lower_limit(const Key& limit) {
  limit_ = std::min(limit_, limit);
  phase_ = Phase::closing;
  // After a failure only the rows count, and safe events may have run past it.
  if (!rest_.halt_is_failure) guarded([&] { scheduler_.roll_back_all(limit_); });
}

void Rank::commit() {
  const Key bound = std::min(gvt_.gvt(), limit_);
  scheduler_.commit(bound);
  scheduler_.rows().commit(bound, [&](const Key& key, std::uint32_t lp, std::uint32_t table, ByteView cells) {
    sink_->append(table, key, lp, cells);
  });
}

void Rank::relieve_memory() {
  if (rest_.halt) return;
  if (scheduler_.speculation_bytes() > speculation_limit() && scheduler_.earliest_pending() <= gvt_.gvt()) {
    // All wait for this rank, whose memory is full of work further ahead.
    scheduler_.roll_back_all(std::max(gvt_.gvt(), scheduler_.irreversible()));
  }
  // Cancelled events in the far future would stay until their time. Waiting for a doubling pays for the purge.
  const std::size_t bytes = scheduler_.pending_bytes();
  pending_bytes_after_purge_ = std::min(pending_bytes_after_purge_, bytes);
  if (scheduler_.pending_undoers() > 0 &&
      bytes > 2 * pending_bytes_after_purge_ + std::min(plan_.memory_limit / 4, least_bytes_worth_a_purge)) {
    scheduler_.purge(scheduler_.live_records() == 0);
    pending_bytes_after_purge_ = scheduler_.pending_bytes();
  }
}

RankStatus Rank::status() const {
  return {std::min(gvt_.gvt(), limit_).time(), scheduler_.counts().committed, scheduler_.counts().rolled_back,
          throttle_.window()};
}

}  // namespace warpline::detail
