#include "engine/scheduler/scheduler.hpp"

#include "engine/cluster/agreement.hpp"

namespace warpline::detail {

Scheduler::Scheduler(const RankPlan& plan, int rank, Outbox& outbox, Frame& frame)
    : plan_(plan),
      frame_(frame),
      outbox_(outbox),
      share_(plan.partition, rank),
      lps_(frame.model, share_.size()),
      pending_(frame.payloads),
      handlers_(frame, plan.options, plan.sync, rank, plan.ranks),
      history_(lps_.stride()),
      snapshots_(lps_, history_, frame,
                 plan.mechanisms.has(Mechanism::periodic_saving) ? plan.options.tuning.save_interval : 1,
                 plan.memory_limit / 4),
      dynamic_history_(*frame.dynamic_lps),
      timers_(
          lps_, frame, [this](const TimerLedger::Visit& visit) { survey_timers(visit); },
          [this](LpId lp) { return share_.index_of(static_cast<std::uint32_t>(lp)); }),
      faults_{BackOff(handlers_.size())} {
  frame.timers = &timers_;
}

void Scheduler::forget_events(const EventCounts& counts) {
  release_events();
  rows_ = {};
  faults_.halts = {};
  dynamic_lps().roster() = {};
  history_.forget_unsaved();
  counts_.committed = counts.committed;
  counts_.sent = counts.sent;
  counts_.sent_away = counts.sent_away;
  counts_.final_time = counts.final_time;
}

void Scheduler::start_over(Share share) {
  forget_events({});
  lps_.clear();
  LpStore room(frame_.model, share.size());
  swap_lps(room, std::move(share));
}

void Scheduler::swap_lps(LpStore& lps, Share share) {
  pending_.readdress([&](std::uint32_t index) {
    const auto id = static_cast<std::uint32_t>(share_.id_at(index));
    return share.owns(id) ? std::optional(share.index_of(id)) : std::nullopt;
  });
  DynamicLps::Roster& roster = dynamic_lps().roster();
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
      handlers_.create(lps_, id);
      if (takes_fingerprint) fingerprint.add(frame_);
    } catch (...) {
      throw LpError::in("init", plan_.model, id);
    }
    if (keep_effects) {
      if (!frame_.rows.empty()) rows_.add(Key::of_init(id), static_cast<std::uint32_t>(id), frame_.rows);
      if (frame_.effects & Frame::uses_dynamic_lps) settle_dynamic_lps(false);
      route_sent();
    }
    frame_.discard_effects();
  }
  if (plan_.options.trace && plan_.constants.keeps_rows) frame_.effects |= Frame::traced;
  return fingerprint;
}

/// Admits the LPs that a handler has made, and sends events for dynamic LPs to their homes.
void Scheduler::settle_dynamic_lps(bool is_saved) {
  for (const DynamicLp& lp : dynamic_lps().created()) {
    lps_.seed(lp.header(), plan_.options.seed, plan_.options.replication);
    if (is_saved) ++dynamic_history_.newest(history_).births;
  }
  dynamic_lps().admit_created();
  for (Event& event : frame_.sent()) {
    if (event.target < frame_.lp_count) continue;
    if (event.is(Envelope::ordinary)) frame_.payloads.address_to_dynamic_lp(event, event.target);
    event.target = static_cast<std::uint32_t>(frame_.model.home_of(event.target));
  }
}

void Scheduler::survey_timers(const TimerLedger::Visit& visit) const {
  const auto visit_if_scheduled = [&](const Event& event) {
    if (frame_.model.home_of(event.key().sender()) == share_.id_at(event.target)) visit(event);
  };
  pending_.for_each(visit_if_scheduled);
  history_.for_each(visit_if_scheduled);
}

void Scheduler::add_event(const Envelope& envelope, ByteView payload) {
  Event event{envelope, {}};
  event.target = share_.index_of(static_cast<std::uint32_t>(frame_.model.home_of(envelope.target)));
  if (frame_.model.is_created(envelope.target)) {
    event.tag |= Envelope::boxed;
    event.set_box({nullptr, 0, envelope.target});
  }
  frame_.payloads.decode(payload, event);
  pending_.add(event);
}

}  // namespace warpline::detail
