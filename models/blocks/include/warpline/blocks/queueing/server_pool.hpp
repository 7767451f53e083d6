#pragma once

#include "warpline/blocks/queueing/resource_statistics.hpp"

namespace warpline::queueing {

struct Server {
  Job job;
  Time job_arrival = 0;
  Time work_left = 0;  // while down; `forever` where the job is done, but is blocked or keeps the server
  EventHandle service_end;
  EventHandle failure;
  std::uint64_t repairs = 0;
  bool has_job = false;
  bool is_down = false;

  bool is_working() const { return has_job && !is_down && work_left < forever; }
};

/// A resource's servers: which are on duty and free, and when they fail.
struct ServerPool {
  enum Stream { uptimes = 2, repairs };
  // At one instant services end first, so that a job that is done is not held up by a failure.
  static constexpr Priority failure_priority{1};

  std::vector<Server> servers;
  std::vector<std::uint64_t> free;
  std::uint64_t in_service = 0;
  std::uint64_t capacity = 0;
  std::set<std::uint64_t> on_overtime;  // servers that finish a job of the last shift, outside this capacity

  /// Servers that cannot fail are made when first needed, so any capacity is cheap.
  bool has_free() const {
    return in_service - on_overtime.size() < capacity && (!free.empty() || servers.size() < capacity);
  }

  std::uint64_t take_free() {
    ++in_service;
    if (free.empty()) {
      servers.emplace_back();
      return servers.size() - 1;
    }
    const std::uint64_t index = free.back();
    free.pop_back();
    return index;
  }

  void release(std::uint64_t index) {
    servers[index].has_job = false;
    --in_service;
    if (!on_overtime.empty()) on_overtime.erase(index);
    if (index < capacity && !servers[index].is_down) free.push_back(index);
  }

  /// After a cut, all services go on, and none starts until fewer than the capacity are left.
  void set_capacity(Context& ctx, const Resource& resource, std::uint64_t count) {
    capacity = count;
    if (resource.breakdowns && count > 0) grown_to(servers, count - 1);
    free.clear();
    for (std::uint64_t index = servers.size(); index-- > 0;) {
      if (index < capacity && !servers[index].has_job && !servers[index].is_down) free.push_back(index);
      plan_failure(ctx, resource, index);
    }
  }

  /// Moves the services under way to servers beyond any shift's. It calls `moved(from, to)` for each. Call
  /// `set_capacity` next.
  template <class Moved>
  void hand_over(Context& ctx, std::uint64_t most_on_a_shift, const Moved& moved) {
    std::uint64_t spare = most_on_a_shift;
    for (std::uint64_t index = 0; index < std::min<std::uint64_t>(most_on_a_shift, servers.size()); ++index) {
      if (!servers[index].is_working()) continue;
      while (grown_to(servers, spare).has_job) ++spare;
      Server& server = servers[index];
      servers[spare] = {
          server.job, server.job_arrival, 0, ctx.schedule_at(server.service_end.time(), ServiceEnd{spare}), {}, 0,
          true};
      on_overtime.insert(spare);
      ctx.cancel(server.service_end);
      server.has_job = false;
      moved(index, spare);
    }
  }

  void fail(Context& ctx, const Breakdowns& breakdowns, std::uint64_t index, ResourceStatistics& statistics) {
    Server& server = servers.at(index);
    statistics.failures.add(ctx);
    if (server.is_working()) suspend(ctx, server);
    std::erase(free, index);
    server.is_down = true;
    note_down(ctx, server, +1, statistics);
    ctx.schedule_at(draw_time(ctx, index, repairs, breakdowns.repair), Repair{index});
  }

  /// For a job that has been put on a server that is down.
  void stall(Context& ctx, std::uint64_t index, ResourceStatistics& statistics) {
    suspend(ctx, servers[index]);
    statistics.stalled.set(ctx, statistics.stalled.level() + 1);
  }

  void repair(Context& ctx, const Resource& resource, std::uint64_t index, ResourceStatistics& statistics) {
    Server& server = servers.at(index);
    server.is_down = false;
    ++server.repairs;
    note_down(ctx, server, -1, statistics);
    plan_failure(ctx, resource, index);
    if (server.is_working()) {
      const bool is_fixed = ctx.data().lattice.is_near_a_step(server.work_left, ctx.now());
      server.service_end = ctx.schedule_at(time_after(ctx, server.work_left, is_fixed), ServiceEnd{index});
    }
    if (!server.has_job && index < capacity) free.push_back(index);
  }

  /// The servers that are paid for: those on duty, and those who stay on for a job or a repair.
  double count() const {
    double total = capacity == unlimited ? 0 : static_cast<double>(std::max(capacity + on_overtime.size(), in_service));
    for (std::uint64_t index = capacity; index < servers.size(); ++index)
      total += servers[index].is_down && !servers[index].has_job ? 1 : 0;
    return total;
  }

 private:
  static void suspend(Context& ctx, Server& server) {
    server.work_left = server.service_end.time() - ctx.now();
    ctx.cancel(server.service_end);
  }

  /// Each server's nth breakdown has a substream of its own, whatever the other servers do.
  Time draw_time(Context& ctx, std::uint64_t index, Stream stream, const Distribution& distribution) const {
    const std::uint64_t turn = servers[index].repairs;
    const Time delay = ctx.random(stream).keyed(index, turn, [&](Random& own) { return distribution.draw(own, turn); });
    return time_after(ctx, delay, distribution.is_discrete());
  }

  void plan_failure(Context& ctx, const Resource& resource, std::uint64_t index) {
    const auto& breakdowns = resource.breakdowns;
    Server& server = servers[index];
    if (!breakdowns || index >= capacity) {
      ctx.cancel(server.failure);
    } else if (!server.is_down && !ctx.pending(server.failure) && !breakdowns->uptime.has_ended(server.repairs)) {
      server.failure =
          ctx.schedule_at(draw_time(ctx, index, uptimes, breakdowns->uptime), Failure{index}, failure_priority);
    }
  }

  static void note_down(const Context& ctx, const Server& server, int change, ResourceStatistics& statistics) {
    statistics.down.set(ctx, statistics.down.level() + change);
    if (server.has_job && server.work_left < forever) statistics.stalled.set(ctx, statistics.stalled.level() + change);
  }
};

}  // namespace warpline::queueing
