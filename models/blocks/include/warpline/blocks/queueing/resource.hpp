#pragma once

#include "warpline/blocks/queueing/closing.hpp"
#include "warpline/blocks/queueing/instants.hpp"

namespace warpline::queueing {

/// Servers with one queue.
class ResourceLp : Instants {
 public:
  static constexpr int streams = 4;

  void init(Context& ctx) {
    link_to_others(ctx);
    adopt_settings(ctx);
  }

  void handle(Context& ctx, const Job& job) {
    const BlockPlan& plan = own_plan(ctx);
    arrive(ctx, plan, job);
    watch(ctx, plan);
  }

  void handle(Context& ctx, const Offer& offer) {
    arrive(ctx, own_plan(ctx), offer);
    watch(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, Settle) {
    settle(ctx, own_plan(ctx));
    watch(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, ServiceEnd end) {
    const BlockPlan& plan = own_plan(ctx);
    end_service(ctx, plan, end.server);
    go_on(ctx, plan);
  }

  void handle(Context& ctx, Accepted accepted) {
    unblock(ctx, own_plan(ctx), accepted.server);
    go_on(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, GiveBack news) {
    while (!free_servers_of(ctx, own_plan(ctx), news.job) && news.job.part != 0) news.job.part >>= Job::entry_bits;
    go_on(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, Gone news) {
    if (free_servers_of(ctx, own_plan(ctx), news.job)) go_on(ctx, own_plan(ctx));
  }

  void handle(Context& /*ctx*/, const Transfer& news) { transfer(news); }

  void handle(Context& ctx, BatchDue) { go_on(ctx, own_plan(ctx)); }

  void handle(Context& ctx, GiveUp impatient) {
    give_up(ctx, own_plan(ctx), impatient.place);
    serve_queue(ctx, own_plan(ctx));
    watch(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, Failure failure) {
    const auto& breakdowns = settings(ctx).breakdowns;
    if (!breakdowns) return;
    pool_.fail(ctx, *breakdowns, failure.server, statistics_);
    if (is_setting_up(failure.server)) note_setup(ctx, -1);
    watch(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, Repair repair) {
    if (closed_at_ < forever) return unrepaired_.push_back(repair.server);
    pool_.repair(ctx, settings(ctx), repair.server, statistics_);
    if (is_setting_up(repair.server)) note_setup(ctx, +1);
    go_on(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, ShiftChange) {
    if (const Resource& resource = settings(ctx); resource.handover) {
      pool_.hand_over(ctx, most_servers(resource), [&](std::uint64_t from, std::uint64_t to) {
        if (from >= duties_.size()) return;
        Duty duty = std::exchange(duties_[from], {duties_[from].last_type});
        grown_to(duties_, to) = std::move(duty);
      });
    }
    adopt_capacity(ctx);
    watch(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, Sample) {
    const auto jobs = pool_.in_service + static_cast<std::uint64_t>(statistics_.in_batches.level());
    ctx.record(QueueRow{line_.size(), jobs, static_cast<std::uint64_t>(statistics_.down.level())});
    ++next_sample_;
    plan_sample(ctx);
    tell_closer(ctx);
  }

  void handle(Context& ctx, Review) {
    const BlockPlan& plan = own_plan(ctx);
    if (!kept_.empty() && outline_of_holders_ != plan.outline_of_holders)
      throw ModelError("a fork cannot change where jobs go with the servers of ", plan.name, " while some are kept");
    if (!blocked_.empty() && !plan.blocks_senders)
      throw ModelError("a fork cannot change 'when_full' of ", plan.name, " while it blocks jobs");
    std::erase_if(waiters_,
                  [&](const auto& entry) { return !plan.notes_waiters && entry.second.berth.block == outside; });
    if (plan.notes_waiters) note_all_waiters(ctx, plan);
    closer_.forget(ctx);
    reported_.reset();
    adopt_settings(ctx);
    watch(ctx, plan);
  }

  void handle(Context& ctx, const Waits& waits) {
    note_wait(waits);
    watch(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, const Probe& probe) { pass_probe(ctx, probe, awaited(ctx, probe), changes_); }

  void handle(Context& ctx, Activity activity) { closer_.handle(ctx, activity); }
  void handle(Context& ctx, Travel travel) { closer_.handle(ctx, travel); }
  void handle(Context& ctx, Lull lull) { closer_.handle(ctx, lull); }

  void handle(Context& ctx, Census) {
    if (closed_at_ < forever) adopt_settings(ctx);
    reported_.reset();
    tell_closer(ctx);
  }

  void handle(Context& ctx, Close) {
    closed_at_ = ctx.now();
    ctx.cancel(shift_change_);
    ctx.cancel(sample_);
    sample_every_ = 0;
    for (Server& server : pool_.servers) ctx.cancel(server.failure);
  }

  /// Time averages go on to a given --end, as they would with any event to keep the run going.
  void finish(Report& report, StopReason why) const {
    const bool goes_on = why == StopReason::drained && report.planned_end() < forever;
    statistics_.report_to(report, std::min(closed_at_, goes_on ? report.planned_end() : report.end()));
    if (why == StopReason::end_time) statistics_.warn_of_overload(report, impatient_.size());
    Unfinished unfinished(report);
    for_each_job([&](const Job& job) { unfinished.add(job); });
    unfinished.report();
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned version) {
    archive& line_.heap& pool_.servers& pool_.free& pool_.in_service& arrivals_& trace_turns_& next_sample_& sample_;
    archive& pool_.capacity& sample_every_& statistics_;
    if (version == 0) return;
    archive& line_.gone& pool_.on_overtime& impatient_& preempted_& work_by_server_& offers_;
    archive& arrived_& is_settling_& shift_change_;
    if (version == 1) return;
    archive& blocked_.heap& blocked_.gone& waiters_& batch_timer_& batch_service_& duties_& setup_turn_& kept_;
    archive& stuck_servers_& rounds_waited_& changes_& outline_of_holders_& closer_& reported_& closed_at_& unrepaired_;
  }

 private:
  static constexpr Priority shift_priority{-1};
  static constexpr Priority sample_priority{2};

  [[gnu::always_inline]] void go_on(Context& ctx, const BlockPlan& plan) {
    use_free_servers(ctx, plan);
    watch(ctx, plan);
  }

  /// Call it at the end of each event that can leave the resource stuck or idle.
  [[gnu::always_inline]] void watch(Context& ctx, const BlockPlan& plan) {
    if (plan.is_watched) [[unlikely]]
      look_at_state(ctx, plan);
  }

  [[gnu::noinline]] void look_at_state(Context& ctx, const BlockPlan& plan) {
    ++changes_;
    if (plan.is_in_a_circle && is_stuck(ctx)) start_probe(ctx);
    tell_closer(ctx);
  }

  /// Whether the servers that are in use now leave room for another, now or in a later shift.
  bool will_have_a_server(const Context& ctx) const {
    const std::uint64_t in_use = pool_.in_service - pool_.on_overtime.size();
    return in_use < pool_.capacity || in_use < most_servers(settings(ctx), ctx.now());
  }

  bool is_stuck(const Context& ctx) const {
    if (stuck_servers_ == 0 || stuck_servers_ < pool_.in_service || is_settling_ || will_have_a_server(ctx))
      return false;
    if (waiting() == 0 && settings(ctx).queue_limit > 0) return false;
    // A job that gives up makes room for a blocked one.
    return blocked_.empty() || std::ranges::all_of(impatient_, [&](const auto& entry) {
             const auto waiter = waiters_.find(entry.first);
             return waiter != waiters_.end() && waiter->second.berth.block != outside;
           });
  }

  bool lacks_jobs_for_a_batch(const BlockPlan& plan) const {
    return plan.batch && plan.batch->max_wait == forever && waiting() < plan.batch->size;
  }

  std::set<LpId> awaited(const Context& ctx, const Probe& probe) const {
    const BlockPlan& plan = own_plan(ctx);
    std::set<LpId> blocks;
    if (is_stuck(ctx)) {
      for (const Duty& duty : duties_) blocks.insert(duty.waits_at.begin(), duty.waits_at.end());
    } else if (lacks_jobs_for_a_batch(plan) && !is_settling_ && blocked_.empty()) {
      blocks = stuck_gate(probe, plan.gates);
    }
    return blocks;
  }

  void tell_closer(Context& ctx) {
    if (ctx.data().closer == outside) return;
    const bool is_serving =
        static_cast<double>(pool_.in_service) > statistics_.blocked.level() + statistics_.kept.level();
    const bool is_idle = !is_serving && !is_settling_ && impatient_.empty() && !ctx.pending(batch_timer_) &&
                         (waiting() == 0 || lacks_jobs_for_a_batch(own_plan(ctx)) || !will_have_a_server(ctx));
    if (std::exchange(reported_, is_idle) != is_idle) ctx.send(ctx.data().closer, 0, Activity{is_idle});
  }

  /// A sample runs after all other events of its time. Its time is a product, since a sum of intervals would drift.
  void plan_sample(Context& ctx) {
    const Time delay = std::max(0.0, next_sample_ * sample_every_ - ctx.now());
    const Time time = time_after(ctx, delay, ctx.data().lattice.is_near_a_step(delay, ctx.now()));
    sample_ = ctx.schedule_at(time, Sample{}, Last{sample_priority});
  }

  void adopt_capacity(Context& ctx) {
    const Resource& resource = settings(ctx);
    std::uint64_t capacity = resource.capacity;
    ctx.cancel(shift_change_);
    if (resource.shifts) {
      const Schedule::Step step = resource.shifts->step_at(ctx.now() + Lattice::noise(ctx.now()));
      capacity = as_servers(resource.shifts->values()[step.index]);
      if (step.end < forever)
        shift_change_ = ctx.schedule_at(time_after(ctx, step.end - ctx.now(), true), ShiftChange{}, shift_priority);
    }
    pool_.set_capacity(ctx, resource, capacity);
    use_free_servers(ctx, own_plan(ctx));
    statistics_.servers.set(ctx, pool_.count());
  }

  void adopt_settings(Context& ctx) {
    closed_at_ = forever;
    for (const std::uint64_t server : std::exchange(unrepaired_, {})) ctx.schedule(0, Repair{server});
    outline_of_holders_ = own_plan(ctx).outline_of_holders;
    adopt_capacity(ctx);
    if (sample_every_ == ctx.data().recording.sample_every) return;
    sample_every_ = ctx.data().recording.sample_every;
    ctx.cancel(sample_);
    if (sample_every_ == 0) return;
    next_sample_ = std::ceil(ctx.now() / sample_every_);
    plan_sample(ctx);
  }

  EventHandle shift_change_;
  double next_sample_ = 0;
  EventHandle sample_;
  Time sample_every_ = 0;                 // as in the settings last read, which a fork may change
  std::uint64_t outline_of_holders_ = 0;  // likewise
  std::uint64_t changes_ = 0;
  Closer closer_;
  std::optional<bool> reported_;  // whether it is idle, as last told to the closer
  Time closed_at_ = forever;
  std::vector<std::uint64_t> unrepaired_;  // servers repaired after the closing; a fork schedules that again
};

}  // namespace warpline::queueing

BOOST_CLASS_VERSION(warpline::queueing::ResourceLp, 2)
