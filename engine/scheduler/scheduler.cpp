#include "engine/scheduler/scheduler.hpp"

#include "engine/check/checker.hpp"
#include "engine/check/spot_checks.hpp"
#include "engine/cluster/agreement.hpp"

namespace warpline::detail {
namespace {

void no_handler(Frame& frame, const Event& /*event*/) {
  throw ModelError("the LP type ", frame.model.lp_types[frame.lp->type].name,
                   " has no handler for it; it came from LP ", frame.now.sender());
}

}  // namespace

Scheduler::Scheduler(const RankPlan& plan, int rank, Outbox& outbox, Frame& frame)
    : plan_(plan),
      rank_(rank),
      share_(plan.partition, rank),
      outbox_(outbox),
      frame_(frame),
      lps_(frame.model, share_.size()),
      history_(lps_.stride()),
      snapshots_(lps_, history_, frame, plan.options.tuning.save_interval, plan.memory_limit / 4),
      journal_(*frame.offspring),
      timers_(
          lps_, frame, [this](const TimerLedger::Visit& visit) { survey_timers(visit); },
          [this](LpId lp) { return share_.index_of(static_cast<std::uint32_t>(lp)); }),
      kinds_(frame.model.event_types.size()),
      caution_(frame.model.lp_types.size() * kinds_) {
  if (plan.options.check) checker_ = std::make_unique<Checker>(frame);
  for (const LpType& type : frame.model.lp_types) {
    is_boxed_.at(&type - frame.model.lp_types.data()) = type.boxed;
    for (const Handler handler : type.handlers) {
      handlers_.push_back(handler == nullptr ? no_handler : checker_ ? Checker::handle : handler);
    }
  }
  const Exposure exposure = Exposure::of(frame.model, plan.options, plan.sync != Sync::sequential ? plan.ranks : 1);
  if (exposure.exists() && !plan.options.tuning.skips_spot_checks)
    spot_checks_ = std::make_unique<SpotChecks>(frame, plan.options, exposure, rank, handlers_, run_spot_checked);
  observed_handlers_.assign(handlers_.size(), run_observed);
  handlers_in_use_ = handlers_.data();
  frame.scheduler = this;
  frame.timers = &timers_;
}

void Scheduler::observe(Observer* observer) {
  observer_ = observer;
  handlers_in_use_ = (observer != nullptr ? observed_handlers_ : handlers_).data();
}

/// A spot check goes round the observer, which would otherwise take its time for the handler's.
void Scheduler::run_observed(Frame& frame, const Event& event) {
  Scheduler& scheduler = *static_cast<Scheduler*>(frame.scheduler);
  const std::size_t handler = scheduler.handler_index(*frame.lp, event);
  if (scheduler.handlers_[handler] != run_spot_checked) return call_observer(frame, event);
  scheduler.spot_checks_->run(handler, call_observer, event);
}

void Scheduler::call_observer(Frame& frame, const Event& event) {
  Scheduler& scheduler = *static_cast<Scheduler*>(frame.scheduler);
  const std::size_t handler = scheduler.handler_index(*frame.lp, event);
  const auto& checks = scheduler.spot_checks_;
  scheduler.observer_->run(checks ? checks->original(handler) : scheduler.handlers_[handler], frame, event);
}

void Scheduler::run_spot_checked(Frame& frame, const Event& event) {
  Scheduler& scheduler = *static_cast<Scheduler*>(frame.scheduler);
  const std::size_t handler = scheduler.handler_index(*frame.lp, event);
  scheduler.spot_checks_->run(handler, scheduler.spot_checks_->original(handler), event);
}

Scheduler::~Scheduler() { release_events(); }

void Scheduler::release_events() {
  timers_.forget();
  frame_.discard_effects();
  journal_.clear();
  history_.collect_fossils(Key::never(), [this](const Record& record) { release(record); });
  snapshots_.clear();
  if (frame_.payloads.bytes() > 0) pending_.for_each([this](const Event& event) { frame_.payloads.release(event); });
}

void Scheduler::forget_events(const EventCounts& counts) {
  release_events();
  pending_.clear();
  pending_undoers_ = 0;
  rows_ = {};
  halts_.clear();
  deep_events_.clear();
  offspring().roster() = {};
  irreversible_ = {};
  counts_.committed = counts.committed;
  counts_.sent = counts.sent;
  counts_.sent_away = counts.sent_away;
  counts_.final_time = counts.final_time;
}

void Scheduler::start_over() {
  forget_events({});
  lps_.clear();
  Share share(plan_.partition, rank_);
  LpStore room(frame_.model, share.size());
  swap_lps(room, std::move(share));
}

void Scheduler::swap_lps(LpStore& lps, Share share) {
  std::vector<Event> staying;
  staying.reserve(pending_.size());
  pending_.for_each([&](Event event) {
    const auto id = static_cast<std::uint32_t>(share_.id_at(event.target));
    if (!share.owns(id)) return frame_.payloads.release(event);
    event.target = share.index_of(id);
    staying.push_back(event);
  });
  pending_.clear();
  for (const Event& event : staying) pending_.push(event);
  Offspring::Roster& roster = offspring().roster();
  const auto has_left = [&](const auto& entry) {
    return !share.owns(static_cast<std::uint32_t>(frame_.model.home_of(entry.first)));
  };
  std::erase_if(roster.living, has_left);
  std::erase_if(roster.births, has_left);
  timers_.forget();
  snapshots_.clear();
  lps_.swap(lps);
  share_ = std::move(share);
  frame_.extra_streams_owner = nullptr;
  for (std::size_t index = 0; index < lps_.size(); ++index) lps_[index].events_to_snapshot = 0;
}

InitFingerprint Scheduler::create_lps(bool keep_effects) {
  const bool takes_fingerprint = !plan_.options.checkpoint.empty() || !plan_.options.fork_from.empty();
  InitFingerprint fingerprint;
  const RunningFrame running(&frame_);
  for (std::size_t index = 0; index < share_.size(); ++index) {
    const LpId id = share_.id_at(index);
    try {
      if (checker_) checker_->check_init(id);
      spot_checks_ ? spot_checks_->create(lps_, id) : lps_.create(id, frame_);
      if (takes_fingerprint) fingerprint.add(frame_);
    } catch (...) {
      throw LpError::in("init", plan_.model, id);
    }
    if (keep_effects) {
      if (!frame_.rows.empty()) rows_.add(Key::of_init(id), static_cast<std::uint32_t>(id), frame_.rows);
      if (frame_.effects & Frame::concerns_offspring) settle_offspring(false);
      route_sent();
    }
    frame_.discard_effects();
  }
  if (plan_.options.trace && plan_.constants.keeps_rows) frame_.effects |= Frame::traced;
  return fingerprint;
}

/// Admits the LPs that a handler has made, and sends events for created LPs to their homes.
void Scheduler::settle_offspring(bool recorded) {
  for (const CreatedLp& lp : offspring().newborn()) {
    lps_.seed(lp.header(), plan_.options.seed, plan_.options.replication);
    if (recorded) ++journal_.newest(history_).births;
  }
  offspring().admit_newborn();
  for (Event& event : frame_.sent()) {
    if (event.target < frame_.lp_count) continue;
    if (event.is(Envelope::plain)) frame_.payloads.address_to_created(event, event.target);
    event.target = static_cast<std::uint32_t>(frame_.model.home_of(event.target));
  }
}

void Scheduler::survey_timers(const TimerLedger::Visit& visit) const {
  const auto visit_if_scheduled = [&](const Event& event) {
    if (frame_.model.home_of(event.key().sender()) == share_.id_at(event.target)) visit(event);
  };
  pending_.for_each(visit_if_scheduled);
  for (History::Position position = history_.begin(); position != history_.end(); ++position) {
    if (!history_[position].is(Record::undone)) visit_if_scheduled(history_[position].event);
  }
}

void Scheduler::add_event(const Envelope& envelope, ByteView payload) {
  Event event{envelope, {}};
  event.target = share_.index_of(static_cast<std::uint32_t>(frame_.model.home_of(envelope.target)));
  if (frame_.model.is_created(envelope.target)) {
    event.tag |= Envelope::boxed;
    event.set_box({nullptr, 0, envelope.target});
  }
  frame_.payloads.decode(payload, event);
  pending_.push(event);
}

}  // namespace warpline::detail
