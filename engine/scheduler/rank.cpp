#include "engine/scheduler/rank.hpp"

#include "engine/check/checker.hpp"
#include "engine/cli/verdict.hpp"

namespace warpline::detail {
namespace {

constexpr double notable_wait = 0.2;  // as a share of the time
constexpr int most_batches_per_step = 64;
constexpr std::size_t most_waiting_row_bytes = 1 << 20;
constexpr std::size_t least_bytes_worth_a_purge = 4 << 20;

}  // namespace

Rank::Rank(const RankPlan& plan, Transport& transport, Monitor monitor)
    : plan_(plan),
      fall_back_(plan.sync == Sync::optimistic ? std::make_unique<FallBack>(plan.options.command, write_verdict)
                                               : nullptr),
      transport_(transport),
      gvt_(transport_),
      frame_(plan.model.types(), plan.constants),
      outbox_(transport_, gvt_, frame_.payloads, plan.ranks),
      scheduler_(plan, transport_.rank(), outbox_, frame_),
      throttle_(plan.options.tuning.window),
      monitor_(std::move(monitor)),
      runaway_alarm_(plan) {
  if (plan.sync == Sync::optimistic) give_vectors_a_spare();
  if (frame_.checker != nullptr && plan.sync == Sync::sequential)
    static_cast<Checker*>(frame_.checker)->check_speculation();
}

void Rank::settle_in(Neighbourhood neighbourhood) {
  neighbourhood_ = std::move(neighbourhood);
  gvt_.set_lookahead(neighbourhood_.incoming_lookahead);
  throttle_.set_safe_spans(neighbourhood_.incoming_lookahead,
                           neighbourhood_.incoming_lookahead + scheduler_.shelter().typical_depth());
  throttle_.set_paced(neighbourhood_.is_paced);
  promises_ = Promises(neighbourhood_.sources);
}

void Rank::rewind(const Key& reached) {
  gvt_.rewind();
  lead_ = {};
  repeats_until_ = std::max(repeats_until_, reached);
}

void Rank::start(const Key& limit, RowSink& sink) {
  promises_.forget();
  promised_from_ = Key();
  forecasts_ = Forecasts(neighbourhood_.sources);
  limit_ = limit;
  sink_.send_rows_to(sink);
  rest_ = {};
  phase_ = Phase::running;
  monitor_.start();
}

bool Rank::step() {
  const bool received = receive();
  if (const Round* round = gvt_.poll()) conclude(*round);
  if (at_rest()) return true;

  const std::size_t events = execute();
  if (events > 0) {
    guarded([&] {
      make_promises();
      if (neighbourhood_.is_paced) give_forecasts();
    });
  }
  outbox_.flush();
  events_since_round_ += events;
  if (!gvt_.in_round() && round_is_due(events)) join_round();
  return received || events > 0;
}

void Rank::listen_for_silence() {
  const Options& options = plan_.options;
  if (options.silence_warning == 0 || !options.on_silence) return;
  if (const std::optional<int> rank = transport_.silent_rank(options.silence_warning)) {
    options.on_silence(concat("rank ", *rank, " has not answered rank ", number(), " for ", options.silence_warning,
                              " s; it may be stopped, lost, or in a very long handler"));
  }
}

Key Rank::horizon() const {
  return neighbourhood_.incoming_lookahead < forever ? std::max(gvt_.horizon(), promises_.horizon()) : Key::never();
}

/// Only a rank that has run events makes new ones, so that idle ranks fall silent.
void Rank::make_promises() {
  if (neighbourhood_.targets.empty()) return;
  const Key from = std::min(scheduler_.earliest_pending(), horizon());
  const Time time = from.time() + neighbourhood_.own_lookahead;
  if (from.time_word <= promised_from_.time_word || time <= gvt_.gvt().time() || !(time < forever)) return;
  promised_from_ = from;
  for (const int target : neighbourhood_.targets) outbox_.promise(target, time);
}

void Rank::give_forecasts() {
  const Key next = scheduler_.earliest_pending();
  const Time lookahead = neighbourhood_.own_lookahead;
  const Key forecast = lookahead == 0 ? next : Key::start_of(next.time() + lookahead);
  for (const int target : neighbourhood_.targets) outbox_.forecast(target, forecast);
}

bool Rank::is_pressed() const {
  return scheduler_.speculated() != speculated_before_round_ || stood_at_horizon_ ||
         scheduler_.rows().bytes() > most_waiting_row_bytes / 8;
}

bool Rank::round_is_due(std::size_t events) const {
  if (events == 0 || monitor_.round_is_overdue()) return true;
  return events_since_round_ >= (is_pressed() ? throttle_.round_pace() : throttle_.calm_round_pace());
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
    const std::span<const Event> batch = transport_.receive();
    if (batch.empty()) break;
    const BatchHeader header = BatchHeader::of(batch);
    gvt_.count_received(header.colour);
    guarded([&] { scheduler_.receive(batch); });
    if (header.promise > 0) promises_.note(static_cast<int>(header.sender), header.promise);
    if (header.forecast != Key()) forecasts_.note(static_cast<int>(header.sender), header.forecast);
  }
  return batches > 0;
}

std::size_t Rank::execute() {
  std::size_t events = 0;
  guarded([&] {
    if (phase_ == Phase::frozen || transport_.congested()) return;
    const Allowance allowed = allowance();
    if (fall_back_ && std::min(allowed.horizon, allowed.doubted_from) < allowed.until) FallBack::note_speculation();
    const Tripwire::LpSource source(frame_.lp);
    events = sampler_.run(scheduler_, allowed);
    monitor_.after_batch(events);
    peak_speculation_bytes_ = std::max(peak_speculation_bytes_, scheduler_.speculation_bytes());
    if (scheduler_.ran_out_of_records() && events == 0) monitor_.after_wait();
    if (events == 0 && scheduler_.earliest_pending() < limit_)
      stood_at_horizon_ |= horizon() <= scheduler_.earliest_pending();
  });
  return events;
}

Allowance Rank::allowance() {
  const Tuning& tuning = plan_.options.tuning;
  const bool alone = plan_.is_gathered();
  const Key safe_until = alone ? Key::never() : horizon();
  // A stop of the whole run can come from behind the horizon, and must find every later event undoable.
  const bool may_be_stopped = !alone && frame_.model.may_stop_run;
  const bool leads = !alone && plan_.sync == Sync::optimistic;
  const bool records_all = tuning.saves_safe_events || (may_be_stopped && leads && !plan_.keeps_waypoints);

  Allowance allowance;
  allowance.until = plan_.sync == Sync::optimistic && !throttle_.echoing() ? limit_ : std::min(limit_, safe_until);
  allowance.horizon = safe_until;
  if (may_be_stopped) allowance.doubted_from = std::max(gvt_.gvt(), repeats_until_).next();
  // A conservative run is the way out for handlers that must never meet a false state, as all after a stop are.
  if (!leads) allowance.until = std::min(allowance.until, allowance.doubted_from);
  allowance.recorded_from = records_all ? Key() : leads ? lead_.bound() : Key::never();
  allowance.events = tuning.batch != 0 ? tuning.batch : monitor_.bound_batch(alone ? 1024 : throttle_.batch());
  allowance.bytes = speculation_limit();
  if (scheduler_.speculation_bytes() <= allowance.bytes) {
    allowance.records = throttle_.most_records() - std::min(throttle_.most_records(), scheduler_.live_records());
    if (neighbourhood_.is_paced) keep_pace(allowance);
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

/// Bounds the records that lie past what the neighbours expect to send, since those are the ones that get undone.
void Rank::keep_pace(Allowance& allowance) {
  const Key expected = std::max(forecasts_.earliest(), gvt_.gvt());
  if (expected == Key::never()) return;
  const std::size_t ahead = scheduler_.records_from(expected);
  if (ahead + throttle_.batch() / 2 <= throttle_.most_ahead()) {
    allowance.records = std::min(allowance.records, throttle_.most_ahead() - ahead);
  } else if (scheduler_.earliest_pending() < expected) {
    allowance.until = std::min(allowance.until, expected);  // for stragglers
  } else {
    allowance.records = 0;
  }
}

/// Undoing the records for each rest would cost large states dearly, so the other ranks catch up, unless time presses.
Key Rank::end_of_work_worth_keeping() const {
  if ((rest_.flags & (Round::interrupt | Round::runaway)) != 0) return {};
  return std::min(scheduler_.end_of_records(), lead_.bound());
}

void Rank::join_round() {
  Round round;
  if (monitor_.share_waited() > notable_wait) {
    throttle_.note_wait();
  } else {
    round.flags |= Round::unhindered;
  }
  round.pending = gvt_.gvt();  // stands where this rank is broken, so that GVT stays put
  guarded([&] {
    if (const Halt* halt = scheduler_.halt()) {
      round.halt = halt->key;
      round.halt_is_failure = halt->failure.has_value();
    }
    round.least_cut = std::max(scheduler_.irreversible(), repeats_until_);
    if (phase_ == Phase::frozen) round.least_cut = std::max(round.least_cut, end_of_work_worth_keeping());
    round.committed = scheduler_.counts().committed;
    round.rolled_back = scheduler_.counts().rolled_back;
    round.restoring = scheduler_.restoring_work();
    monitor_.contribute(round);
    if (sink_.wants_merge()) round.flags |= Round::merge_rows;
    if (wants_purge(1)) round.flags |= Round::purge;
    round.pending = scheduler_.earliest_pending();
    if (runaway_alarm_.rings(round.pending, scheduler_.pending().size())) round.flags |= Round::runaway;
  });
  if (breakdown_) round.flags |= Round::broken;
  if (is_pressed()) round.flags |= Round::pressing;
  events_since_round_ = 0;
  speculated_before_round_ = scheduler_.speculated();
  stood_at_horizon_ = false;
  gvt_.start_round(round);
}

void Rank::conclude(const Round& round) {
  rest_.flags |= round.flags & ~Round::news;
  if ((rest_.flags & Round::broken) != 0) {
    // Only a round that began after all had fallen silent can show that nothing is left in flight.
    phase_ = phase_ == Phase::abandoned && gvt_.quiet() ? Phase::at_rest : Phase::abandoned;
    return;
  }

  const Key limit_before = limit_;
  heed_stops(round);

  guarded([&] {
    commit();
    relieve_memory(round);
    if (!plan_.is_gathered()) throttle_.adapt(work(round), (round.flags & Round::unhindered) == 0);
    throttle_.watch_progress(round.committed, round.rolled_back);
    throttle_.note_need((round.flags & Round::pressing) != 0);
    monitor_.after_round(round, status());
    runaway_alarm_.follow(gvt_.gvt(), round.committed);
    lead_.follow(gvt_.gvt().time(), monitor_.seconds());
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
    // With waypoints, the stop and its rows wait for the second time.
    const bool is_second_time = round.halt == repeats_until_ && limit_ == round.halt.next();
    lower_limit(plan_.keeps_waypoints && !round.halt_is_failure && !is_second_time ? round.halt : round.halt.next());
  } else if (phase_ == Phase::frozen) {
    lower_limit(std::max(gvt_.gvt(), round.least_cut));
  } else if (phase_ == Phase::running && rest_.flags != 0 && limit_ != repeats_until_.next()) {
    // A repeat up to a stop heeds no pause, or frequent checkpoints could keep it from ever getting there.
    phase_ = Phase::frozen;
  }
}

void Rank::lower_limit(const Key& limit) {
  limit_ = std::min(limit_, limit);
  phase_ = Phase::closing;
  // Safe events may have run past a halt. After a failure only the rows count, and after a stop a waypoint serves.
  if (rest_.halt && (rest_.halt_is_failure || plan_.keeps_waypoints)) return;
  guarded([&] { scheduler_.roll_back_all(limit_); });
}

void Rank::commit() {
  const Key bound = std::min(gvt_.gvt(), limit_);
  scheduler_.commit(bound);
  scheduler_.rows().commit(bound, [&](const Key& key, std::uint32_t lp, std::uint32_t table, ByteView cells) {
    if (repeats_until_ <= key) sink_.take(key, lp, table, cells);
  });
}

void Rank::relieve_memory(const Round& round) {
  if (rest_.halt) return;
  const bool is_full = scheduler_.speculation_bytes() > speculation_limit() ||
                       scheduler_.live_records() > 4 * throttle_.most_records() + 4096;
  if (is_full && scheduler_.earliest_pending() <= gvt_.gvt()) {
    // All wait for this rank, whose oldest records are of work further ahead, and keep the later ones from being freed.
    scheduler_.roll_back_all(std::max({gvt_.gvt(), scheduler_.irreversible(), promised_from_}));
  }
  // Ranks that keep in step would each wait for the other's purge, so those that will soon need one join in.
  if ((round.flags & Round::purge) != 0 && wants_purge(4)) {
    scheduler_.purge(std::min(gvt_.gvt(), limit_));
    pending_bytes_after_purge_ = scheduler_.pending_bytes();
  }
}

/// Cancelled events in the far future would stay until their time. Waiting for a doubling pays for the purge.
bool Rank::wants_purge(std::size_t share_of_growth) {
  const std::size_t bytes = scheduler_.pending_bytes();
  pending_bytes_after_purge_ = std::min(pending_bytes_after_purge_, bytes);
  const std::size_t growth = pending_bytes_after_purge_ + std::min(plan_.memory_limit / 4, least_bytes_worth_a_purge);
  // A few anti-messages among many events are not worth sorting them all, unless their payloads may be large.
  const std::size_t bytes_of_an_undoer = scheduler_.payloads().bytes() > bytes / 2 ? bytes : 16 * sizeof(Event);
  return scheduler_.pending_undoers() * bytes_of_an_undoer >= bytes &&
         bytes > pending_bytes_after_purge_ + growth / share_of_growth;
}

Throttle::Work Rank::work(const Round& round) const {
  return {.own = {scheduler_.counts().executed, scheduler_.counts().rolled_back, scheduler_.restoring_work()},
          .all = {round.committed + round.rolled_back, round.rolled_back, round.restoring},
          .speculated = scheduler_.speculated(),
          .seconds_saving = scheduler_.seconds_saving(),
          .seconds_waiting = monitor_.seconds_waited(),
          .gvt = gvt_.gvt().time()};
}

RankStatus Rank::status() const {
  return {std::max(repeats_until_, std::min(gvt_.gvt(), limit_)).time(), scheduler_.counts().committed,
          scheduler_.counts().rolled_back, throttle_.window(), scheduler_.lps().size()};
}

}  // namespace warpline::detail
