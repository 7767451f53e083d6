#pragma once

#include "warpline/blocks/queueing/duties.hpp"
#include "warpline/blocks/queueing/rows.hpp"
#include "warpline/blocks/queueing/server_pool.hpp"
#include "warpline/blocks/queueing/waiting_line.hpp"

namespace warpline::queueing {

/// How a resource's services start: with a set-up, for a batch, and again after a preemption.
class Services {
 protected:
  enum Stream { services, routes };
  /// The rarer draws use substreams of `routes` with these keys, so that an LP need not store a stream for each.
  /// The second key counts how often a job has repeated the draw.
  enum Topic : std::uint64_t { new_type, balking, patience, resampling, setups = unlimited };

  /// Kept only where services can be preempted.
  struct Work {
    Visit visit;
    Time whole = 0;
    Time left = 0;
    Time stopped_at = 0;
    std::uint64_t interruptions = 0;
  };

  static const Resource& settings(const Context& ctx) { return settings_of<Resource>(own_plan(ctx)); }

  static int priority_of(const Context& ctx, const BlockPlan& plan, const Job& job) {
    return plan.order == Order::fifo ? 0 : ctx.data().priorities[job.type];
  }

  template <class How>
  static auto draw(Context& ctx, const Job& job, std::uint64_t topic, const How& how, std::uint64_t repeat = 0) {
    return job.draw(ctx.random(routes), [&](Random& own) { return own.keyed(topic, repeat, how); });
  }

  /// Starts a service on a free server, or on the one that the job has kept. Returns the server.
  std::uint64_t start(Context& ctx, const BlockPlan& plan, const Visit& visit, std::uint64_t own_server = no_server) {
    if (!preempted_.empty()) {
      if (const auto entry = preempted_.extract(visit.place)) return resume(ctx, plan, entry.mapped());
    }
    const Job& job = visit.job;
    const Distribution& distribution =
        plan.is_on_a_route ? service_of(ctx, job, job.stops_made()) : required(plan.services[job.type]);
    const std::uint64_t turn = !distribution.is_trace() ? 0
                               : ctx.data().routes[job.type].empty() || plan.batch
                                   ? grown_to(trace_turns_, plan.services.entry_of(job.type))++
                                   : job.number;
    const Time service = job.draw(ctx.random(services), [&](Random& own) { return distribution.draw(own, turn); });
    const Job served = note_start(ctx, plan, visit, service);
    const std::uint64_t index =
        plan.has_extras
            ? set_up_and_occupy(ctx, plan, own_server, served, visit.arrival, {service, distribution.is_discrete()})
            : occupy(ctx, plan, pool_.take_free(), served, visit.arrival, service, distribution.is_discrete());
    if (plan.order == Order::preemptive) grown_to(work_by_server_, index) = {visit, service};
    if (plan.batch) batch_service_ = service;
    return index;
  }

  /// Adds a job to the service that has just started.
  void join_batch(Context& ctx, const BlockPlan& plan, std::uint64_t index, const Visit& visit) {
    grown_to(duties_, index).rest_of_batch.push_back({note_start(ctx, plan, visit, batch_service_), visit.arrival});
    note_rest_of_batch(ctx, +1);
  }

  void note_rest_of_batch(const Context& ctx, double change) {
    statistics_.in_batches.set(ctx, statistics_.in_batches.level() + change);
  }

  /// Where a set-up has ended, starts the service and returns true.
  bool end_setup(Context& ctx, const BlockPlan& plan, std::uint64_t index) {
    if (!is_setting_up(index)) return false;
    const Duty::Pending pending = *std::exchange(duties_[index].after_setup, std::nullopt);
    note_setup(ctx, -1);
    pool_.servers[index].service_end = schedule_after(ctx, plan, pending.service, pending.is_fixed, ServiceEnd{index});
    return true;
  }

  bool is_setting_up(std::uint64_t index) const { return index < duties_.size() && duties_[index].after_setup; }
  void note_setup(const Context& ctx, int change) {
    statistics_.setting_up.set(ctx, statistics_.setting_up.level() + change);
  }

  void release(const Context& ctx, std::uint64_t index) {
    pool_.release(index);
    statistics_.in_service.set(ctx, static_cast<double>(pool_.in_service));
  }

  /// The server with the least urgent job, if that must give way.
  std::optional<std::uint64_t> victim_for(const Visit& urgent) const {
    if (pool_.has_free() || pool_.in_service - pool_.on_overtime.size() > pool_.capacity) return std::nullopt;
    std::optional<std::uint64_t> victim;
    for (std::uint64_t index = 0; index < work_by_server_.size(); ++index) {
      const Visit& visit = work_by_server_[index].visit;
      const bool may_stop =
          pool_.servers[index].is_working() && !pool_.on_overtime.contains(index) && visit.priority > urgent.priority;
      if (may_stop && (!victim || visit.comes_after(work_by_server_[*victim].visit))) victim = index;
    }
    return victim;
  }

  /// Frees the server, and returns what its job has left to do.
  Work interrupt(Context& ctx, std::uint64_t index) {
    Server& server = pool_.servers[index];
    Work work = work_by_server_[index];
    work.left = server.service_end.time() - ctx.now();
    work.stopped_at = ctx.now();
    ++work.interruptions;
    work.visit.job = server.job;
    if (is_setting_up(index)) {
      work.visit.job.service -= work.left;
      work.left = std::exchange(duties_[index].after_setup, std::nullopt)->service;
      duties_[index].last_type = Duty::half_set_up;
      note_setup(ctx, -1);
    }
    ctx.cancel(server.service_end);
    statistics_.preemptions.add(ctx);
    release(ctx, index);
    return work;
  }

  ServerPool pool_;
  std::vector<std::uint64_t> trace_turns_;
  std::map<std::uint64_t, Work> preempted_;  // by place
  std::vector<Work> work_by_server_;
  std::vector<Duty> duties_;  // by server
  std::uint64_t setup_turn_ = 0;
  Time batch_service_ = 0;  // of the latest batch
  ResourceStatistics statistics_;

 private:
  static const Distribution& required(const std::optional<Distribution>& service) {
    if (!service) throw ModelError("the fork has no service time for a job that was under way");
    return *service;
  }

  static const Distribution& service_of(const Context& ctx, const Job& job, std::uint64_t stop) {
    const Route& route = ctx.data().routes[job.type];
    return required(!route.empty() && route.at(stop).service ? route[stop].service : own_plan(ctx).services[job.type]);
  }

  /// Counts the end of a wait, and returns the job with this visit in its totals.
  [[gnu::always_inline]] Job note_start(Context& ctx, const BlockPlan& plan, const Visit& visit, Time service) {
    Job job = visit.job;
    const Time wait = ctx.now() - visit.arrival;
    job.wait += wait;
    job.service += service;
    ++job.visits;
    grown_to(statistics_.by_type, job.type).wait.add(ctx, wait);
    statistics_.delayed.add(ctx, wait > 0 ? 1 : 0);
    statistics_.levels.start(ctx, plan, job.type, settings_of<Resource>(plan), visit.arrival, wait);
    if (ctx.data().recording.jobs)
      ctx.record(ServiceRow{job.number, job.source, job.type, visit.arrival, wait, service, visit.found});
    return job;
  }

  [[gnu::always_inline]] std::uint64_t occupy(Context& ctx, const BlockPlan& plan, std::uint64_t index, const Job& job,
                                              Time arrival, Time service, bool is_fixed) {
    Server& server = pool_.servers[index];
    server.has_job = true;
    server.job_arrival = arrival;
    server.work_left = 0;
    server.job = job;
    server.service_end = schedule_after(ctx, plan, service, is_fixed, ServiceEnd{index});
    statistics_.in_service.set(ctx, static_cast<double>(pool_.in_service));
    return index;
  }

  [[gnu::noinline]] std::uint64_t set_up_and_occupy(Context& ctx, const BlockPlan& plan, std::uint64_t index, Job job,
                                                    Time arrival, Duty::Pending first, std::uint64_t repeat = 0) {
    if (index == no_server) {
      if (plan.has_setup) prefer_server_for(job.type);
      index = pool_.take_free();
    }
    if (plan.has_setup) {
      Duty& duty = grown_to(duties_, index);
      const std::uint32_t last_type = std::exchange(duty.last_type, job.type);
      if (const auto& setup = plan.setups[job.type]; setup && last_type != job.type && last_type != Duty::never_used) {
        const Time time = draw(
            ctx, job, setups, [&](Random& own) { return setup->draw(own, setup_turn_++); }, repeat);
        duty.after_setup = std::exchange(first, {time, setup->is_discrete()});
        job.service += time;
        if (!pool_.servers[index].is_down) note_setup(ctx, +1);
      }
    }
    occupy(ctx, plan, index, job, arrival, first.service, first.is_fixed);
    if (pool_.servers[index].is_down) pool_.stall(ctx, index, statistics_);  // it failed while it was kept
    return index;
  }

  /// Puts first in line a free server that needs no set-up: one that has last served this type, or else a new one.
  void prefer_server_for(std::uint32_t type) {
    std::vector<std::uint64_t>& free = pool_.free;
    for (const std::uint32_t wanted : {type, Duty::never_used}) {
      const auto found =
          std::find_if(free.rbegin(), free.rend(), [&](auto at) { return grown_to(duties_, at).last_type == wanted; });
      if (found != free.rend()) return std::swap(*found, free.back());
    }
    if (pool_.servers.size() >= pool_.capacity) return;
    free.push_back(pool_.servers.size());
    pool_.servers.emplace_back();
  }

  std::uint64_t resume(Context& ctx, const BlockPlan& plan, const Work& work) {
    Job job = work.visit.job;
    const Distribution& distribution = service_of(ctx, job, job.stops_made() - 1);
    const Preempted rule = settings(ctx).preempted;
    Time service = rule == Preempted::resume ? work.left : work.whole;
    if (rule == Preempted::resample && !distribution.is_trace())
      service = draw(ctx, job, resampling + work.interruptions, [&](Random& own) { return distribution.draw(own); });
    job.wait += ctx.now() - work.stopped_at;
    job.service += service - work.left;
    const bool is_fixed = ctx.data().lattice.is_near_a_step(service, ctx.now());
    const std::uint64_t index =
        set_up_and_occupy(ctx, plan, no_server, job, work.visit.arrival, {service, is_fixed}, work.interruptions);
    grown_to(work_by_server_, index) = work;
    return index;
  }
};

}  // namespace warpline::queueing
