#include "engine/scheduler/scheduler.hpp"

#include "engine/check/checker.hpp"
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
      kinds_(frame.model.event_types.size()),
      caution_(frame.model.lp_types.size() * kinds_) {
  if (plan.options.check) checker_ = std::make_unique<Checker>(frame);
  for (const LpType& type : frame.model.lp_types) {
    has_boxed_states_ |= type.boxed;
    for (const Handler handler : type.handlers) {
      handlers_.push_back(handler == nullptr ? no_handler : checker_ ? Checker::handle : handler);
    }
  }
  observed_handlers_.assign(handlers_.size(), run_observed);
  handlers_in_use_ = handlers_.data();
  frame.scheduler = this;
}

void Scheduler::observe(Observer* observer) {
  observer_ = observer;
  handlers_in_use_ = (observer != nullptr ? observed_handlers_ : handlers_).data();
}

void Scheduler::run_observed(Frame& frame, const Event& event) {
  Scheduler& scheduler = *static_cast<Scheduler*>(frame.scheduler);
  scheduler.observer_->run(scheduler.handlers_[scheduler.handler_index(*frame.lp, event)], frame, event);
}

Scheduler::~Scheduler() { release_events(); }

void Scheduler::release_events() {
  frame_.discard_effects();
  history_.collect_fossils(Key::never(), [this](Record& record) {
    if (record.is(Record::boxed_state)) snapshots_.discard(record);
    frame_.payloads.release(record.event);
  });
  if (frame_.payloads.bytes() > 0) pending_.for_each([this](const Event& event) { frame_.payloads.release(event); });
}

void Scheduler::forget_events(const EventCounts& counts) {
  release_events();
  pending_.clear();
  pending_undoers_ = 0;
  rows_ = {};
  halts_.clear();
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
  snapshots_.forget_lps();
  lps_.swap(lps);
  share_ = std::move(share);
  frame_.extra_streams_owner = nullptr;
  for (std::size_t index = 0; index < lps_.size(); ++index) lps_[index].events_to_snapshot = 0;
}

void Scheduler::create_lps(bool keep_effects) {
  for (std::size_t index = 0; index < share_.size(); ++index) {
    const LpId id = share_.id_at(index);
    try {
      if (checker_) checker_->check_init(id);
      lps_.create(id, frame_);
    } catch (...) {
      throw LpError::in("init", plan_.model, id);
    }
    if (keep_effects) {
      if (!frame_.rows.empty()) rows_.add(Key::of_init(id), static_cast<std::uint32_t>(id), frame_.rows);
      route_sent();
    }
    frame_.discard_effects();
  }
  if (plan_.options.trace && plan_.constants.keeps_rows) frame_.effects |= Frame::traced;
}

void Scheduler::add_event(const Envelope& envelope, ByteView payload) {
  Event event{envelope, {}};
  event.target = share_.index_of(envelope.target);
  frame_.payloads.decode(payload, event);
  pending_.push(event);
}

}  // namespace warpline::detail
