#pragma once

#include "warpline/blocks/queueing/station.hpp"

namespace warpline::queueing {

/// Servers with one queue. Between instants, no job waits while a server is free. A server that ends at an instant is
/// free for a job that arrives at it.
class ResourceLp : Station {
 public:
  static constexpr int streams = 4;

  void init(Context& ctx) {
    const BlockPlan& plan = own_plan(ctx);
    link_to_targets(ctx);
    for (const LpId router : plan.routers) ctx.link(router, 0);
    for (const LpId sender : plan.blocked_senders) ctx.link(sender, 0);
    adopt_settings(ctx);
  }

  void handle(Context& ctx, const Job& job) {
    const BlockPlan& plan = own_plan(ctx);
    tell_routers(ctx, plan, +1, ctx.sender());
    // A job that a blocking resource sends to itself has nowhere else to wait.
    if (plan.blocks_senders && ctx.sender() == ctx.id()) return admit(ctx, plan, job, true);
    if (plan.gathers) {
      settle_at(ctx, ctx.now());
    } else if (plan.may_tie && !is_settling_) {
      await_end_of_this_instant(ctx);
    }
    is_settling_ ? arrived_.push_back(job) : admit(ctx, plan, job);
  }

  void handle(Context& ctx, Settle) {
    is_settling_ = false;
    if (own_plan(ctx).gathers) {
      std::ranges::stable_sort(
          arrived_, {}, [&](const Job& job) { return std::pair(priority_of(ctx, job), seniority(ctx.data(), job)); });
    }
    for (const Job& job : arrived_) {
      serve_queue(ctx, own_plan(ctx), priority_of(ctx, job));
      admit(ctx, own_plan(ctx), job);
    }
    arrived_.clear();
    serve_queue(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, ServiceEnd end) {
    const BlockPlan& plan = own_plan(ctx);
    end_service(ctx, plan, end.server);
    use_free_servers(ctx, plan);
  }

  void handle(Context& ctx, const Offer& offer) {
    offers_.emplace_back(ctx.sender(), offer);
    serve_queue(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, Accepted accepted) {
    statistics_.blocked.set(ctx, statistics_.blocked.level() - 1);
    see_off(ctx, own_plan(ctx), accepted.server);
    use_free_servers(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, GiveUp impatient) {
    give_up(ctx, own_plan(ctx), impatient.place);
    serve_queue(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, Failure failure) {
    if (const auto& breakdowns = settings(ctx).breakdowns) pool_.fail(ctx, *breakdowns, failure.server, statistics_);
  }

  void handle(Context& ctx, Repair repair) {
    pool_.repair(ctx, settings(ctx), repair.server, statistics_);
    use_free_servers(ctx, own_plan(ctx));
  }

  void handle(Context& ctx, ShiftChange) {
    if (const Resource& resource = settings(ctx); resource.handover) pool_.hand_over(ctx, most_servers(resource));
    adopt_capacity(ctx);
  }

  void handle(Context& ctx, Sample) {
    ctx.record(QueueRow{line_.size(), pool_.in_service, static_cast<std::uint64_t>(statistics_.down.level())});
    ++next_sample_;
    plan_sample(ctx);
  }

  void handle(Context& ctx, Review) { adopt_settings(ctx); }

  void finish(Report& report, StopReason /*why*/) const { statistics_.report_to(report); }

  template <class Archive>
  void serialize(Archive& archive, unsigned version) {
    archive& line_.heap& pool_.servers& pool_.free& pool_.in_service& arrivals_& trace_turns_& next_sample_& sample_;
    archive& pool_.capacity& sample_every_& statistics_;
    if (version == 0) return;
    archive& line_.gone& pool_.on_overtime& impatient_& preempted_& work_by_server_& offers_;
    archive& arrived_& is_settling_& shift_change_;
  }

 private:
  static constexpr Priority shift_priority{-1};
  static constexpr Priority sample_priority{2};

  void settle_at(Context& ctx, Time time) {
    if (!std::exchange(is_settling_, true)) ctx.schedule_at(time, Settle{}, Last{});
  }

  /// Settles after any service that is due now but for a rounding error.
  void await_end_of_this_instant(Context& ctx) {
    constexpr std::size_t few = 64;  // with more, only a job that would have to wait is worth the search
    if (pool_.servers.size() > few && pool_.has_free()) return;
    const Time error = own_plan(ctx).is_paced ? ctx.data().lattice.drift(ctx.now()) : Lattice::noise(ctx.now());
    Time last = -1;
    for (const Server& server : pool_.servers) {
      if (server.is_working() && server.service_end.time() <= ctx.now() + error)
        last = std::max(last, server.service_end.time());
    }
    if (last >= 0) settle_at(ctx, last);
  }

  /// Where priorities count, a more urgent job may still come in this instant.
  void use_free_servers(Context& ctx, const BlockPlan& plan) {
    if (plan.gathers && settings(ctx).order != Order::fifo) {
      settle_at(ctx, ctx.now());
    } else if (!line_.empty() || !offers_.empty()) {
      serve_queue(ctx, plan);
    }
    if (statistics_.servers.level() > static_cast<double>(pool_.capacity)) statistics_.servers.set(ctx, pool_.count());
  }

  /// Multiplies rather than adds, so that the times do not drift.
  void plan_sample(Context& ctx) {
    const Time delay = std::max(0.0, next_sample_ * sample_every_ - ctx.now());
    sample_ = own_plan(ctx).gathers
                  ? ctx.schedule_at(time_after(ctx, delay, ctx.data().lattice.is_near_a_step(delay, ctx.now())),
                                    Sample{}, Last{sample_priority})
                  : ctx.schedule(delay, Sample{}, sample_priority);
  }

  void adopt_capacity(Context& ctx) {
    const Resource& resource = settings(ctx);
    std::uint64_t capacity = resource.capacity;
    ctx.cancel(shift_change_);
    if (resource.shifts) {
      const Schedule::Step step = resource.shifts->step_at(ctx.now() + Lattice::noise(ctx.now()));
      capacity = static_cast<std::uint64_t>(resource.shifts->values()[step.index]);
      if (step.end < forever)
        shift_change_ = ctx.schedule_at(time_after(ctx, step.end - ctx.now(), true), ShiftChange{}, shift_priority);
    }
    pool_.set_capacity(ctx, resource, capacity);
    use_free_servers(ctx, own_plan(ctx));
    statistics_.servers.set(ctx, pool_.count());
  }

  void adopt_settings(Context& ctx) {
    adopt_capacity(ctx);
    if (sample_every_ == ctx.data().recording.sample_every) return;
    sample_every_ = ctx.data().recording.sample_every;
    ctx.cancel(sample_);
    if (sample_every_ == 0) return;
    next_sample_ = std::ceil(ctx.now() / sample_every_);
    plan_sample(ctx);
  }

  std::vector<Job> arrived_;  // in an instant that is still to be settled
  bool is_settling_ = false;
  EventHandle shift_change_;
  double next_sample_ = 0;
  EventHandle sample_;
  Time sample_every_ = 0;  // as last adopted
};

}  // namespace warpline::queueing

BOOST_CLASS_VERSION(warpline::queueing::ResourceLp, 1)
