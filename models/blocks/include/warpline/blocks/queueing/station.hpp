#pragma once

#include "warpline/blocks/queueing/rows.hpp"
#include "warpline/blocks/queueing/server_pool.hpp"
#include "warpline/blocks/queueing/waiting_line.hpp"

namespace warpline::queueing {

/// How a job goes through a resource: in, through the queue, to a server, and on.
class Station {
 protected:
  enum Stream { services, routes };

  static const Resource& settings(const Context& ctx) { return settings_of<Resource>(own_plan(ctx)); }

  static int priority_of(const Context& ctx, const Job& job) {
    return settings(ctx).order == Order::fifo ? 0 : ctx.data().priorities.at(job.type);
  }

  /// Tells the routers that choose among this and other resources, but for one that knows.
  static void tell_routers(Context& ctx, const BlockPlan& plan, int change, LpId knowing = outside) {
    for (const LpId router : plan.routers) {
      if (router != knowing) ctx.send(router, 0, Headcount{change});
    }
  }

  bool has_room(const Context& ctx, const Job& job) const {
    return pool_.has_free() || line_.size() < settings(ctx).queue_limit || victim_for(ctx, job);
  }

  void admit(Context& ctx, const BlockPlan& plan, const Job& job, bool ignores_limit = false) {
    const auto& resource = settings_of<Resource>(plan);
    statistics_.arrivals.add(ctx);
    statistics_.levels.arrive(ctx, plan, job.type);
    const Visit visit{job, ctx.now(), line_.size() + pool_.in_service, arrivals_++,
                      resource.order == Order::fifo ? 0 : priority_of(ctx, job)};
    if (resource.order == Order::preemptive) {
      if (const std::optional<std::uint64_t> victim = victim_for(ctx, job)) preempt(ctx, *victim);
    }
    if (pool_.has_free()) {
      start(ctx, plan, visit);
    } else if (line_.size() >= resource.queue_limit && !ignores_limit) {
      grown_to(statistics_.by_type, job.type).lost.add(ctx);
      tell_routers(ctx, plan, -1);
    } else if (!resource.balk.empty() && balks(ctx, job)) {
      statistics_.levels.balk(ctx, plan, job.type);
      tell_routers(ctx, plan, -1);
    } else {
      enqueue(ctx, visit);
      if (plan.has_patience) start_patience(ctx, visit, plan.patiences[job.type]);
    }
  }

  /// Starts waiting jobs up to that priority, and takes in blocked ones as room is made.
  void serve_queue(Context& ctx, const BlockPlan& plan, std::int64_t up_to = std::numeric_limits<std::int64_t>::max()) {
    while (!line_.empty() && pool_.has_free() && line_.first().priority <= up_to) {
      start(ctx, plan, line_.first());
      line_.drop_first();
      statistics_.note_queue(ctx, line_.size());
    }
    if (!offers_.empty()) accept_offers(ctx, plan);
  }

  void accept_offers(Context& ctx, const BlockPlan& plan) {
    while (!offers_.empty() && has_room(ctx, offers_.front().second.job)) {
      const auto [sender, offer] = offers_.front();
      offers_.erase(offers_.begin());
      ctx.send(sender, 0, Accepted{offer.server});
      tell_routers(ctx, plan, +1);
      admit(ctx, plan, offer.job);
    }
  }

  void give_up(Context& ctx, const BlockPlan& plan, std::uint64_t place) {
    statistics_.levels.abandon(ctx, plan, impatient_.at(place).type, impatient_.at(place).arrival);
    impatient_.erase(place);
    line_.drop(place);
    statistics_.note_queue(ctx, line_.size());
    tell_routers(ctx, plan, -1);
  }

  void end_service(Context& ctx, const BlockPlan& plan, std::uint64_t index) {
    Server& server = pool_.servers.at(index);
    statistics_.served.add(ctx);
    const LpId target = next_block(ctx, plan, ctx.random(routes), server.job);
    if (plan.may_be_blocked && ctx.data().blocks[target].blocks_senders && target != ctx.id()) {
      server.work_left = forever;
      statistics_.blocked.set(ctx, statistics_.blocked.level() + 1);
      ctx.send(target, 0, Offer{server.job, index}, Priority{static_cast<int>(std::min(plan.place_by_name, 127U))});
      return;
    }
    send_to(ctx, plan, target, server.job);
    see_off(ctx, plan, index);
  }

  void see_off(Context& ctx, const BlockPlan& plan, std::uint64_t index) {
    if (ctx.warm()) statistics_.total_stay += ctx.now() - pool_.servers[index].job_arrival;
    release(ctx, index);
    tell_routers(ctx, plan, -1);
  }

  struct Impatient {
    Time arrival = 0;
    EventHandle giving_up;
    std::uint32_t type = 0;
  };
  /// Kept only where services can be preempted.
  struct Work {
    Visit visit;
    Time whole = 0;
    Time left = 0;
    Time stopped_at = 0;
    std::uint64_t interruptions = 0;
  };

  WaitingLine line_;
  ServerPool pool_;
  std::uint64_t arrivals_ = 0;
  std::vector<std::uint64_t> trace_turns_;
  std::map<std::uint64_t, Impatient> impatient_;  // by place
  std::map<std::uint64_t, Work> preempted_;       // by place
  std::vector<Work> work_by_server_;
  std::vector<std::pair<LpId, Offer>> offers_;  // of blocked senders, the oldest first
  ResourceStatistics statistics_;

 private:
  /// Draws that came after the first release share the stream of routes, under further keys.
  enum Topic : std::uint64_t { balking = 1, patience, resampling };

  template <class How>
  static double draw(Context& ctx, const Job& job, std::uint64_t topic, const How& how) {
    return job.draw(ctx.random(routes), [&](Random& own) { return own.keyed(topic, 0, how); });
  }

  bool balks(Context& ctx, const Job& job) const {
    const std::vector<double>& chances = settings(ctx).balk;
    return draw(ctx, job, balking, [](Random& own) { return own.uniform(); }) <
           chances[std::min(line_.size(), chances.size() - 1)];
  }

  /// A service that starts in the same instant comes first.
  void start_patience(Context& ctx, const Visit& visit, const std::optional<Distribution>& distribution) {
    if (!distribution) return;
    const Time limit =
        draw(ctx, visit.job, patience, [&](Random& own) { return distribution->draw(own, visit.place); });
    const Time end = time_after(ctx, limit, distribution->is_discrete());
    impatient_[visit.place] = {visit.arrival, ctx.schedule_at(end, GiveUp{visit.place}, Last{Priority{1}}),
                               visit.job.type};
  }

  void enqueue(const Context& ctx, const Visit& visit) {
    line_.add(visit);
    statistics_.note_queue(ctx, line_.size());
  }

  void release(const Context& ctx, std::uint64_t index) {
    pool_.release(index);
    statistics_.in_service.set(ctx, static_cast<double>(pool_.in_service));
  }

  static const Distribution& required(const std::optional<Distribution>& service) {
    if (!service) throw ModelError("the fork has no service time for a job that was under way");
    return *service;
  }

  static const Distribution& service_of(const Context& ctx, const Job& job, std::uint64_t visits_before) {
    const Route& route = ctx.data().routes[job.type];
    const auto& service = !route.empty() && route.at(visits_before).service ? route[visits_before].service
                                                                            : own_plan(ctx).services[job.type];
    return required(service);
  }

  void start(Context& ctx, const BlockPlan& plan, const Visit& visit) {
    if (!impatient_.empty()) {
      if (const auto entry = impatient_.extract(visit.place)) ctx.cancel(entry.mapped().giving_up);
    }
    if (!preempted_.empty()) {
      if (const auto entry = preempted_.extract(visit.place)) return resume(ctx, entry.mapped());
    }
    Job job = visit.job;
    const Distribution& distribution =
        plan.is_on_a_route ? service_of(ctx, job, job.visit_count()) : required(plan.services[job.type]);
    const std::uint64_t turn = !distribution.is_trace() ? 0
                               : ctx.data().routes[job.type].empty()
                                   ? grown_to(trace_turns_, own_plan(ctx).services.entry_of(job.type))++
                                   : job.number;
    const Time service = job.draw(ctx.random(services), [&](Random& own) { return distribution.draw(own, turn); });
    const Time wait = ctx.now() - visit.arrival;
    job.wait += wait;
    job.service += service;
    ++job.visits;
    const std::uint64_t index = occupy(ctx, plan, job, visit.arrival, service, distribution.is_discrete());
    const auto& resource = settings_of<Resource>(plan);
    if (resource.order == Order::preemptive) grown_to(work_by_server_, index) = {visit, service};

    grown_to(statistics_.by_type, job.type).wait.add(ctx, wait);
    statistics_.delayed.add(ctx, wait > 0 ? 1 : 0);
    statistics_.levels.start(ctx, plan, job.type, resource, visit.arrival, wait);
    if (!ctx.data().recording.jobs) return;
    ctx.record(ServiceRow{job.number, job.source, job.type, visit.arrival, wait, service, visit.found});
  }

  [[gnu::always_inline]] std::uint64_t occupy(Context& ctx, const BlockPlan& plan, const Job& job, Time arrival,
                                              Time service, bool is_fixed) {
    const std::uint64_t index = pool_.take_free();
    Server& server = pool_.servers[index];
    server.has_job = true;
    server.job_arrival = arrival;
    server.work_left = 0;
    server.job = job;
    server.service_end = schedule_after(ctx, plan, service, is_fixed, ServiceEnd{index});
    statistics_.in_service.set(ctx, static_cast<double>(pool_.in_service));
    return index;
  }

  /// The server with the least urgent job, if that must give way.
  std::optional<std::uint64_t> victim_for(const Context& ctx, const Job& job) const {
    if (work_by_server_.empty() || settings(ctx).order != Order::preemptive) return std::nullopt;
    if (pool_.has_free() || pool_.in_service - pool_.on_overtime.size() > pool_.capacity) return std::nullopt;
    std::optional<std::uint64_t> victim;
    for (std::uint64_t index = 0; index < work_by_server_.size(); ++index) {
      const Visit& visit = work_by_server_[index].visit;
      const bool may_stop = pool_.servers[index].is_working() && !pool_.on_overtime.contains(index) &&
                            visit.priority > priority_of(ctx, job);
      if (may_stop && (!victim || visit.comes_after(work_by_server_[*victim].visit))) victim = index;
    }
    return victim;
  }

  void preempt(Context& ctx, std::uint64_t index) {
    Server& server = pool_.servers[index];
    Work work = work_by_server_[index];
    work.left = server.service_end.time() - ctx.now();
    work.stopped_at = ctx.now();
    ++work.interruptions;
    work.visit.job = server.job;
    ctx.cancel(server.service_end);
    preempted_[work.visit.place] = work;
    statistics_.preemptions.add(ctx);
    release(ctx, index);
    enqueue(ctx, work.visit);
  }

  void resume(Context& ctx, const Work& work) {
    Job job = work.visit.job;
    const Distribution& distribution = service_of(ctx, job, job.visit_count() - 1);
    const Preempted rule = settings(ctx).preempted;
    Time service = rule == Preempted::resume ? work.left : work.whole;
    if (rule == Preempted::resample && !distribution.is_trace())
      service = draw(ctx, job, resampling + work.interruptions, [&](Random& own) { return distribution.draw(own); });
    job.wait += ctx.now() - work.stopped_at;
    job.service += service - work.left;
    const bool is_fixed = ctx.data().lattice.is_near_a_step(service, ctx.now());
    grown_to(work_by_server_, occupy(ctx, own_plan(ctx), job, work.visit.arrival, service, is_fixed)) = work;
  }
};

}  // namespace warpline::queueing
