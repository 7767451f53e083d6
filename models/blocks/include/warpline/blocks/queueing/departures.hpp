#pragma once

#include "warpline/blocks/queueing/services.hpp"

namespace warpline::queueing {

/// How a resource's services end, and when their servers come free: at once, when the next resource accepts the job, or
/// when the job releases a server that it has kept.
class Departures : protected Services {
 protected:
  /// Tells each router that feeds this resource of a change in its jobs, except `knowing`, which made the change.
  static void tell_routers(Context& ctx, const BlockPlan& plan, int change, LpId knowing = outside) {
    for (const LpId router : plan.routers) {
      if (router != knowing) ctx.send(router, 0, Headcount{change});
    }
  }

  void end_service(Context& ctx, const BlockPlan& plan, std::uint64_t index) {
    if (plan.ends_with_extras || !duties_.empty()) return end_with_extras(ctx, plan, index);
    const Job& job = pool_.servers.at(index).job;
    statistics_.served.add(ctx);
    send_to(ctx, plan, next_block(ctx, plan, ctx.random(routes), job), job);
    see_off(ctx, plan, index);
  }

  /// A blocked job has been accepted, or has left.
  void unblock(Context& ctx, const BlockPlan& plan, std::uint64_t index) {
    if (index < duties_.size() && duties_[index].further_offers > 0) {
      --duties_[index].further_offers;
      return;
    }
    statistics_.blocked.set(ctx, statistics_.blocked.level() - 1);
    see_all_off(ctx, plan, index);
  }

  /// Frees the servers that a job keeps here. Returns whether there were any.
  bool free_servers_of(Context& ctx, const BlockPlan& plan, const JobId& job) {
    bool has_any = false;
    while (const std::optional<std::uint64_t> index = take_kept(ctx, job)) {
      see_all_off(ctx, plan, *index);
      has_any = true;
      if (!ctx.data().has_joins) break;  // only a join can give a job a second server of one resource
    }
    return has_any;
  }

  /// For a job that has come back: ends its earlier stay, and returns its server.
  std::optional<std::uint64_t> reclaim(Context& ctx, const BlockPlan& plan, const JobId& job) {
    const std::optional<std::uint64_t> index = take_kept(ctx, job);
    if (!index) return index;
    end_stay(ctx, plan, pool_.servers[*index].job_arrival);
    statistics_.departures.add(ctx);
    return index;
  }

  void transfer(const Transfer& transfer) {
    std::vector<std::uint64_t> servers;
    while (const std::optional<std::uint64_t> index = kept_.take(transfer.from)) servers.push_back(*index);
    for (const std::uint64_t index : servers) kept_.add(transfer.to, index);
  }

  void note_wait(const Waits& waits) {
    const auto note = [&](std::uint64_t index) {
      std::vector<LpId>& list = grown_to(duties_, index).waits_at;
      stuck_servers_ -= list.empty() ? 0 : 1;
      if (waits.has_begun) {
        list.push_back(waits.where);
      } else if (const auto found = std::ranges::find(list, waits.where); found != list.end()) {
        list.erase(found);
      }
      stuck_servers_ += list.empty() ? 0 : 1;
    };
    waits.server != no_server ? note(waits.server) : kept_.for_each_of(waits.job.id(), note);
  }

  KeptServers kept_;
  std::uint64_t stuck_servers_ = 0;  // whose duty has any `waits_at`

 private:
  enum class Sent { on, offered, dropped };

  [[gnu::noinline]] void end_with_extras(Context& ctx, const BlockPlan& plan, std::uint64_t index) {
    if (end_setup(ctx, plan, index)) return;
    Server& server = pool_.servers.at(index);
    bool is_kept = give_back(ctx, plan, server.job) && plan.keeps;
    const Sent sent = send_on(ctx, plan, server.job, is_kept ? no_server : index);
    is_kept = is_kept && sent != Sent::dropped;
    std::uint64_t offers = sent == Sent::offered ? 1 : 0;
    if (index < duties_.size()) {
      for (const Duty::Member& member : duties_[index].rest_of_batch) {
        give_back(ctx, plan, member.job);
        offers += send_on(ctx, plan, member.job, index) == Sent::offered ? 1 : 0;
      }
    }
    if (!is_kept && offers == 0) return see_all_off(ctx, plan, index);
    server.work_left = forever;
    TimeWeighted& level = is_kept ? statistics_.kept : statistics_.blocked;
    level.set(ctx, level.level() + 1);
    if (is_kept) kept_.add(server.job.id(), index);
    if (offers > 1) duties_[index].further_offers = offers - 1;
  }

  /// Releases what the resource and the route say. Returns false if that includes this resource.
  [[gnu::always_inline]] static bool give_back(Context& ctx, const BlockPlan& plan, const Job& job) {
    if (!plan.may_release) return true;
    bool spares_this = true;
    const auto release_each = [&](const std::vector<LpId>& keepers) __attribute__((always_inline)) {
      for (const LpId keeper : keepers) {
        spares_this = spares_this && keeper != ctx.id();
        if (keeper != ctx.id()) ctx.send(keeper, 0, GiveBack{job.id()});
      }
    };
    release_each(plan.releases);
    if (const Route& route = ctx.data().routes[job.type]; !route.empty())
      release_each(route.at(job.stops_made() - 1).releases);
    return spares_this;
  }

  [[gnu::always_inline]] Sent send_on(Context& ctx, const BlockPlan& plan, Job job, std::uint64_t server) {
    statistics_.served.add(ctx);
    if (plan.changes_types && !plan.becomes[job.type].options.empty()) {
      const Choice& types = plan.becomes[job.type];
      const std::uint32_t type = draw(ctx, job, new_type, [&](Random& own) { return types.draw(own); });
      if (type != job.type) job = job.as_type(type, !ctx.data().routes[type].empty());
    }
    const LpId target = next_block(ctx, plan, ctx.random(routes), job);
    if (plan.may_be_blocked && ctx.data().blocks[target].blocks_senders && target != ctx.id()) {
      ctx.send(target, 0, Offer{job, server}, Priority{static_cast<int>(std::min(plan.place_by_name, 126U))});
      return Sent::offered;
    }
    return pass_on(ctx, plan, target, job) ? Sent::on : Sent::dropped;
  }

  std::optional<std::uint64_t> take_kept(const Context& ctx, const JobId& job) {
    const std::optional<std::uint64_t> index = kept_.take(job);
    if (!index) return index;
    statistics_.kept.set(ctx, statistics_.kept.level() - 1);
    forget_waits(*index);
    return index;
  }

  void forget_waits(std::uint64_t index) {
    if (index >= duties_.size() || duties_[index].waits_at.empty()) return;
    duties_[index].waits_at.clear();
    --stuck_servers_;
  }

  [[gnu::always_inline]] void end_stay(Context& ctx, const BlockPlan& plan, Time arrival) {
    if (ctx.warm()) statistics_.total_stay += ctx.now() - arrival;
    tell_routers(ctx, plan, -1);
  }

  [[gnu::always_inline]] void see_off(Context& ctx, const BlockPlan& plan, std::uint64_t index) {
    release(ctx, index);
    end_stay(ctx, plan, pool_.servers[index].job_arrival);
  }

  [[gnu::always_inline]] void see_all_off(Context& ctx, const BlockPlan& plan, std::uint64_t index) {
    if (plan.keeps) statistics_.departures.add(ctx);
    see_off(ctx, plan, index);
    if (index >= duties_.size() || duties_[index].rest_of_batch.empty()) return;
    std::vector<Duty::Member>& rest = duties_[index].rest_of_batch;
    for (const Duty::Member& member : rest) end_stay(ctx, plan, member.arrival);
    note_rest_of_batch(ctx, -static_cast<double>(rest.size()));
    rest.clear();
  }
};

}  // namespace warpline::queueing
