#pragma once

#include <algorithm>
#include <tuple>

#include "warpline/blocks/queueing/resource_statistics.hpp"
#include "warpline/blocks/queueing/rows.hpp"

namespace warpline::queueing {

/// Servers with one queue. Between events, no job waits while a server is free.
class ResourceLp {
 public:
  enum Stream { services, routes, uptimes, repairs };
  static constexpr int streams = 4;

  void init(Context& ctx) {
    plan(ctx).routing.link(ctx);
    adopt_settings(ctx);
  }

  void handle(Context& ctx, const Job& job) {
    const Resource& resource = settings(ctx);
    statistics_.arrivals.add(ctx);
    const int priority = resource.order == Order::priority ? ctx.data().priorities.at(job.type) : 0;
    const Visit visit{job, ctx.now(), queue_.size() + in_service_, arrivals_++, priority};
    if (has_free_server()) {
      start(ctx, visit);
    } else if (queue_.size() < resource.queue_limit) {
      queue_.push_back(visit);
      std::push_heap(queue_.begin(), queue_.end(), ComesLater{});
      note_queue(ctx);
    } else {
      grown_to(statistics_.by_type, job.type).lost.add(ctx);
    }
  }

  void handle(Context& ctx, ServiceEnd end) {
    Server& server = servers_.at(end.server);
    server.has_job = false;
    statistics_.in_service.set(ctx, --in_service_);
    statistics_.served.add(ctx);
    if (ctx.warm()) statistics_.total_stay += ctx.now() - server.job_arrival;
    send_on(ctx, plan(ctx).routing, ctx.random(routes), server.job);
    set_free(ctx, end.server);
  }

  void handle(Context& ctx, Failure failure) {
    const auto& breakdowns = settings(ctx).breakdowns;
    if (!breakdowns) return;
    Server& server = servers_.at(failure.server);
    server.is_down = true;
    statistics_.failures.add(ctx);
    if (server.has_job) {
      server.work_left = server.service_end.time() - ctx.now();
      ctx.cancel(server.service_end);
    } else {
      std::erase(free_, failure.server);
    }
    note_down(ctx, server, +1);
    const Time repair_time = draw_for(failure.server, ctx.random(repairs), breakdowns->repair);
    ctx.schedule(repair_time, Repair{failure.server});
  }

  void handle(Context& ctx, Repair repair) {
    Server& server = servers_.at(repair.server);
    server.is_down = false;
    ++server.repairs;
    note_down(ctx, server, -1);
    plan_failure(ctx, repair.server);
    if (server.has_job) {
      server.service_end = ctx.schedule(server.work_left, ServiceEnd{repair.server});
    } else {
      set_free(ctx, repair.server);
    }
  }

  void handle(Context& ctx, Sample) {
    ctx.record(QueueRow{queue_.size(), in_service_, static_cast<std::uint64_t>(statistics_.down.level())});
    ++next_sample_;
    plan_sample(ctx);
  }

  void handle(Context& ctx, Review) { adopt_settings(ctx); }

  void finish(Report& report, StopReason /*why*/) const { statistics_.report_to(report); }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& queue_& servers_& free_& in_service_& arrivals_& trace_turns_& next_sample_& sample_;
    archive& capacity_& sample_every_& statistics_;
  }

 private:
  struct Visit {
    Job job;
    Time arrival = 0;
    std::uint64_t found = 0;
    std::uint64_t place = 0;
    std::int64_t priority = 0;
  };
  struct ComesLater {
    bool operator()(const Visit& a, const Visit& b) const {
      return std::tie(a.priority, a.place) > std::tie(b.priority, b.place);
    }
  };
  struct Server {
    Job job;
    Time job_arrival = 0;
    Time work_left = 0;  // while down
    EventHandle service_end;
    EventHandle failure;
    std::uint64_t repairs = 0;
    bool has_job = false;
    bool is_down = false;
  };

  // At one instant services end first, so that a job that is done is not held up by a failure.
  static constexpr Priority failure_priority{1};
  static constexpr Priority sample_priority{2};

  static const BlockPlan& plan(const Context& ctx) { return ctx.data().blocks[ctx.id()]; }
  static const Resource& settings(const Context& ctx) { return settings_of<Resource>(plan(ctx)); }

  /// Servers that cannot fail are made when first needed, so any capacity is cheap.
  bool has_free_server() const { return in_service_ < capacity_ && (!free_.empty() || servers_.size() < capacity_); }

  void start(Context& ctx, const Visit& visit) {
    const Job& job = visit.job;
    const auto& services_by_type = plan(ctx).services;
    const std::optional<Distribution>& distribution = services_by_type[job.type];
    if (!distribution) throw ModelError("the fork has no service time for a job that was under way");
    const std::uint64_t turn =
        distribution->is_trace() ? grown_to(trace_turns_, services_by_type.entry_of(job.type))++ : 0;
    const Time service = job.draw(ctx.random(services), [&](Random& own) { return distribution->draw(own, turn); });
    const Time wait = ctx.now() - visit.arrival;

    std::uint64_t index = servers_.size();
    if (!free_.empty()) {
      index = free_.back();
      free_.pop_back();
    }
    Server& server = grown_to(servers_, index);
    server.has_job = true;
    server.job_arrival = visit.arrival;
    server.job = job;
    server.job.wait += wait;
    server.job.service += service;
    ++server.job.visits;
    server.service_end = ctx.schedule(service, ServiceEnd{index});

    statistics_.in_service.set(ctx, ++in_service_);
    grown_to(statistics_.by_type, job.type).wait.add(ctx, wait);
    statistics_.delayed.add(ctx, wait > 0 ? 1 : 0);
    if (!ctx.data().recording.jobs) return;
    ctx.record(ServiceRow{job.number, job.source, job.type, visit.arrival, wait, service, visit.found});
  }

  void serve_queue(Context& ctx) {
    while (!queue_.empty() && has_free_server()) {
      std::pop_heap(queue_.begin(), queue_.end(), ComesLater{});
      start(ctx, queue_.back());
      queue_.pop_back();
      note_queue(ctx);
    }
  }

  void set_free(Context& ctx, std::uint64_t index) {
    if (index < capacity_) free_.push_back(index);
    serve_queue(ctx);
    if (statistics_.servers.level() > static_cast<double>(capacity_)) note_servers(ctx);
  }

  /// Each server's nth breakdown has a substream of its own, whatever the other servers do.
  Time draw_for(std::uint64_t index, const Random& stream, const Distribution& distribution) const {
    const std::uint64_t turn = servers_[index].repairs;
    return stream.keyed(index, turn, [&](Random& own) { return distribution.draw(own, turn); });
  }

  void plan_failure(Context& ctx, std::uint64_t index) {
    const auto& breakdowns = settings(ctx).breakdowns;
    Server& server = servers_[index];
    if (!breakdowns || index >= capacity_) {
      ctx.cancel(server.failure);
    } else if (!server.is_down && !ctx.pending(server.failure) && !breakdowns->uptime.has_ended(server.repairs)) {
      const Time uptime = draw_for(index, ctx.random(uptimes), breakdowns->uptime);
      server.failure = ctx.schedule(uptime, Failure{index}, failure_priority);
    }
  }

  /// Multiplies rather than adds, so that the times do not drift.
  void plan_sample(Context& ctx) {
    sample_ = ctx.schedule(std::max(0.0, next_sample_ * sample_every_ - ctx.now()), Sample{}, sample_priority);
  }

  /// After a cut in capacity, all services go on, and none starts until fewer than the capacity are left.
  void adopt_settings(Context& ctx) {
    const auto& resource = settings(ctx);
    capacity_ = resource.capacity;
    if (resource.breakdowns) grown_to(servers_, capacity_ - 1);
    free_.clear();
    for (std::uint64_t index = servers_.size(); index-- > 0;) {
      if (index < capacity_ && !servers_[index].has_job && !servers_[index].is_down) free_.push_back(index);
      plan_failure(ctx, index);
    }
    serve_queue(ctx);
    note_servers(ctx);

    if (sample_every_ == ctx.data().recording.sample_every) return;
    sample_every_ = ctx.data().recording.sample_every;
    ctx.cancel(sample_);
    if (sample_every_ == 0) return;
    next_sample_ = std::ceil(ctx.now() / sample_every_);
    plan_sample(ctx);
  }

  void note_queue(const Context& ctx) {
    if (ctx.warm()) {
      const auto before = static_cast<std::uint64_t>(statistics_.queue.level());
      statistics_.longest_queue = std::max(statistics_.longest_queue, before);
    }
    statistics_.queue.set(ctx, queue_.size());
  }

  void note_servers(const Context& ctx) {
    double count = capacity_ == unlimited ? 0 : std::max(capacity_, in_service_);
    for (std::uint64_t index = capacity_; index < servers_.size(); ++index) {
      count += servers_[index].is_down && !servers_[index].has_job ? 1 : 0;
    }
    statistics_.servers.set(ctx, count);
  }

  void note_down(const Context& ctx, const Server& server, int change) {
    statistics_.down.set(ctx, statistics_.down.level() + change);
    if (server.has_job) statistics_.stalled.set(ctx, statistics_.stalled.level() + change);
  }

  std::vector<Visit> queue_;  // a heap
  std::vector<Server> servers_;
  std::vector<std::uint64_t> free_;
  std::uint64_t in_service_ = 0;
  std::uint64_t arrivals_ = 0;
  std::vector<std::uint64_t> trace_turns_;
  double next_sample_ = 0;
  EventHandle sample_;

  // As last adopted.
  std::uint64_t capacity_ = 0;
  Time sample_every_ = 0;

  ResourceStatistics statistics_;
};

}  // namespace warpline::queueing
