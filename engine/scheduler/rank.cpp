#include "engine/scheduler/rank.hpp"

#include "engine/cluster/verdict.hpp"

namespace warpline::detail {

Rank::Rank(const RankPlan& plan, Transport& transport, Monitor monitor)
    : plan_(plan),
      fall_back_(plan.sync == Sync::optimistic ? std::make_unique<FallBack>(plan.options.command, write_verdict)
                                               : nullptr),
      transport_(transport),
      gvt_(transport_),
      frame_(plan.model.types(), plan.constants),
      outbox_(transport_, gvt_, frame_.payloads, plan.ranks),
      scheduler_(plan, transport_.rank(), outbox_, frame_),
      control_({plan.mechanisms, plan.memory_limit, plan.options.tuning.window, plan.options.tuning.batch}),
      monitor_(std::move(monitor)),
      runaway_alarm_(plan) {
  if (plan.sync == Sync::optimistic) give_vectors_a_spare();
}

void Rank::rewind(const Key& reached) {
  gvt_.rewind();
  safe_time_.rewind();
  control_.rewind();
  sink_.skip_until(reached);
}

void Rank::start(const Key& limit, OnStop on_stop, RowSink& rows) {
  OptimismControl::Mode mode{.ranks = plan_.partition.ranks(), .replayed_until = sink_.skips_until()};
  mode.speculates = mode.ranks > 1 && plan_.sync == Sync::optimistic;
  mode.may_be_stopped = mode.ranks > 1 && frame_.model.may_stop_run;
  // A stop can come from behind the safe time, and then even safe events must be rolled back.
  mode.saves_safe_events = !plan_.mechanisms.has(Mechanism::safe_events) ||
                           (mode.speculates && mode.may_be_stopped && on_stop == OnStop::roll_back);
  control_.start(mode, neighbourhood(), monitor_.tick());
  safe_time_.forget_neighbours();
  quiescence_ = Quiescence(limit, on_stop);
  sink_.send_rows_to(rows);
}

bool Rank::step() {
  const bool has_received = receive();
  if (const Round* round = gvt_.poll()) after_round(*round);
  if (is_quiescent()) return true;

  const std::size_t events = execute();
  if (holds_news() && control_.wants_to_send()) send();
  if (!gvt_.in_round() && control_.wants_round()) join_round();
  return has_received || events > 0;
}

/// After an exception the scheduler may be in any state, so it is not touched again.
template <class Work>
void Rank::unless_broken(const Work& work) {
  if (breakdown_ || sync_point().is_for(Round::broken)) return;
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
  constexpr int most_messages = 64;  // so that a flood cannot keep the rank from its other duties
  int messages = 0;
  for (; messages < most_messages; ++messages) {
    const std::span<const Event> message = transport_.receive();
    if (message.empty()) break;
    const MessageHeader header = MessageHeader::of(message);
    gvt_.count_received(header.colour);
    unless_broken([&] { scheduler_.receive(message); });
    safe_time_.hear(static_cast<int>(header.sender), header.null_message, header.estimate);
  }
  return messages > 0;
}

std::size_t Rank::execute() {
  OptimismControl::Outcome outcome;
  unless_broken([&] {
    if (quiescence_.phase() == Quiescence::Phase::finding_cut) return;
    if (transport_.congested() && plan_.mechanisms.has(Mechanism::flow_control)) return;
    const Budget budget = control_.budget(load(), safe_time_, gvt_.gvt(), quiescence_.limit());
    if (fall_back_ && std::min(budget.safe_time, budget.speculative_from) < budget.until) FallBack::note_speculation();
    const FaultGuard::LpSource source(frame_.lp);
    outcome.events = sampler_.run(scheduler_, budget);
    outcome.is_full = outcome.events == budget.events;
    outcome.hit_window = scheduler_.hit_window();
  });
  if (outcome.events > 0 || outcome.hit_window || holds_news()) monitor_.tick(outcome.events > 0 ? 0 : 1e-4);
  control_.after_batch(outcome, monitor_.seconds());
  return outcome.events;
}

OptimismControl::Load Rank::load() {
  History& history = scheduler_.history();
  const Key estimate = std::max(safe_time_.earliest_estimate(), gvt_.gvt());
  return {.next_event = scheduler_.pending().earliest(),
          .uncommitted = history.uncommitted(),
          .past_estimates = estimate < Key::never() ? history.count_from(estimate) : 0,
          .bytes = scheduler_.speculation_bytes(),
          .row_bytes = scheduler_.rows().bytes(),
          .earliest_row = scheduler_.rows().earliest()};
}

void Rank::send() {
  SendPeriod& period = control_.send_period();
  if (period.has_news()) tell_neighbours();  // only then, so that idle ranks fall silent
  const std::optional<double> began =
      period.wants_timing() && !outbox_.is_empty() ? std::optional(monitor_.tick()) : std::nullopt;
  const std::size_t messages = outbox_.flush();
  period.note_sending(messages, began ? std::optional(monitor_.tick(CostModel::round) - *began) : std::nullopt,
                      monitor_.seconds());
}

void Rank::tell_neighbours() {
  if (neighbourhood().targets.empty()) return;
  unless_broken([&] {
    const Key next = scheduler_.pending().earliest();
    const std::optional<Time> bound =
        plan_.mechanisms.has(Mechanism::null_messages) ? safe_time_.next_null_message(next, gvt_.gvt()) : std::nullopt;
    for (const int target : neighbourhood().targets) {
      if (bound) outbox_.header_for(target).null_message = *bound;
      if (neighbourhood().exchanges_estimates) outbox_.header_for(target).estimate = safe_time_.own_estimate(next);
    }
  });
}

void Rank::join_round() {
  Round round;
  round.pending = gvt_.gvt();  // this stands where the rank is broken, so that GVT stays put
  unless_broken([&] {
    if (const Halt* halt = scheduler_.halts().earliest()) {
      round.halt = halt->key;
      round.halt_is_failure = halt->failure.has_value();
    }
    round.least_cut = least_cut();
    round.effort = effort();
    monitor_.contribute(round);
    if (is_due_for_purge(1)) round.flags |= Round::purge;
    round.pending = scheduler_.pending().earliest();
    if (runaway_alarm_.rings(round.pending, scheduler_.pending().size())) round.flags |= Round::runaway;
  });
  round.sent = outbox_.earliest();
  round.has_sent = holds_news();
  if (breakdown_) round.flags |= Round::broken;
  control_.join_round(round);
  gvt_.start_round(round);
}

/// The cut must lie above all that cannot be undone. Undoing the saved events too at each synchronisation point would
/// cost large states dearly, so the other ranks catch up instead, unless time presses.
Key Rank::least_cut() {
  const Key irreversible = std::max(scheduler_.history().irreversible_until(), sink_.skips_until());
  const bool is_urgent = sync_point().is_for(Round::interrupt) || sync_point().is_for(Round::runaway);
  if (quiescence_.phase() != Quiescence::Phase::finding_cut || is_urgent || !plan_.mechanisms.has(Mechanism::catch_up))
    return irreversible;
  return std::max(irreversible, std::min(scheduler_.history().end_of_events(), control_.pause_bound()));
}

void Rank::after_round(const Round& round) {
  const bool must_roll_back = quiescence_.after_round(round, gvt_.gvt());
  unless_broken([&] {
    if (must_roll_back) scheduler_.roll_back_all(quiescence_.limit());
    commit();
    relieve_memory(round);
    safe_time_.after_round(round);
    monitor_.after_round(round, state());
    control_.after_round(round, gvt_.gvt(), scheduler_.counts().committed, monitor_.seconds());
    runaway_alarm_.after_round(gvt_.gvt(), round.effort.committed);
  });
}

void Rank::commit() {
  const Key bound = std::min(gvt_.gvt(), quiescence_.limit());
  scheduler_.commit(bound);
  scheduler_.rows().commit(bound, [&](const auto&... row) { sink_.take(row...); });
}

void Rank::relieve_memory(const Round& round) {
  if (sync_point().halt) return;
  History& history = scheduler_.history();
  // Cancelback (Jefferson 1990). All wait for this rank, whose history is full of work that lies further ahead.
  if (control_.is_overfull(history.uncommitted(), scheduler_.speculation_bytes()) &&
      scheduler_.pending().earliest() <= gvt_.gvt() && plan_.mechanisms.has(Mechanism::cancelback)) {
    scheduler_.roll_back_all(std::max({gvt_.gvt(), history.irreversible_until(), safe_time_.null_messages_rely_on()}));
  }
  // Ranks that keep in step would each wait for the other's purge, so those that will soon need one join in.
  if (round.has(Round::purge) && is_due_for_purge(4))
    scheduler_.pending().purge(history.uncommitted() == 0 ? Key::never() : std::min(gvt_.gvt(), quiescence_.limit()));
}

bool Rank::is_due_for_purge(std::size_t divisor) {
  const std::size_t slack = std::min<std::size_t>(plan_.memory_limit / 4, 4 << 20);
  return plan_.mechanisms.has(Mechanism::purge) && scheduler_.pending().is_due_for_purge(slack, divisor);
}

Effort Rank::effort() const {
  const EventCounts& counts = scheduler_.counts();
  const Snapshots& snapshots = scheduler_.snapshots();
  const auto speculated = static_cast<double>(counts.speculated);
  return {.committed = static_cast<double>(counts.committed),
          .rolled_back = static_cast<double>(counts.rolled_back),
          .speculated = speculated,
          .restoring = static_cast<double>(snapshots.restoring_work()),
          .seconds = number() < plan_.partition.ranks() ? monitor_.seconds() : 0,
          .seconds_saving = CostModel::saving * speculated + snapshots.seconds_saving()};
}

Sample Rank::state() {
  return {.rank = number(),
          .gvt = std::max(sink_.skips_until(), std::min(gvt_.gvt(), quiescence_.limit())).time(),
          .committed = scheduler_.counts().committed,
          .rolled_back = scheduler_.counts().rolled_back,
          .window = control_.window(),
          .lps = scheduler_.lps().size()};
}

void Rank::listen_for_silence() {
  const Options& options = plan_.options;
  if (options.silence_warning == 0 || !options.on_silence) return;
  if (const std::optional<int> rank = transport_.silent_rank(options.silence_warning)) {
    options.on_silence(concat("rank ", *rank, " has not answered rank ", number(), " for ", options.silence_warning,
                              " s; it may be stopped, lost, or in a very long handler"));
  }
}

}  // namespace warpline::detail
