#pragma once

#include "warpline/blocks/queueing/station.hpp"

namespace warpline::queueing {

/// Orders what happens at a resource in one instant. Between instants, no job waits while a server is free, unless for
/// its batch. A server that ends at an instant is free for a job that arrives at it.
class Instants : protected Station {
 protected:
  [[gnu::always_inline]] void arrive(Context& ctx, const BlockPlan& plan, const Job& job) {
    if (plan.blocks_senders && ctx.sender() == ctx.id()) return arrive(ctx, plan, Offer{job, no_server});
    tell_routers(ctx, plan, +1, ctx.sender());
    if (plan.gathers) {
      settle_at(ctx, ctx.now());
    } else if (plan.may_tie && !is_settling_) {
      await_end_of_this_instant(ctx);
    }
    is_settling_ ? arrived_.push_back(job) : admit(ctx, plan, job);
  }

  void arrive(Context& ctx, const BlockPlan& plan, const Offer& offer) {
    offers_.emplace_back(ctx.sender(), offer);
    use_free_servers(ctx, plan);
  }

  void settle(Context& ctx, const BlockPlan& plan) {
    // The resources that block this one may yet free its servers in this instant.
    if (rounds_waited_ < plan.rounds_to_wait && statistics_.blocked.level() > 0) {
      ++rounds_waited_;
      ctx.schedule(0, Settle{}, Last{});
      return;
    }
    rounds_waited_ = 0;
    is_settling_ = false;
    const auto rank = [&](const Job& job) {
      return std::pair(priority_of(ctx, plan, job), seniority(ctx.data(), job));
    };
    if (plan.gathers) {
      std::ranges::stable_sort(arrived_, {}, rank);
      std::ranges::stable_sort(offers_, {}, [&](const auto& entry) { return rank(entry.second.job); });
    }
    auto offer = offers_.begin();
    const auto admit_offers_before = [&](const Job* job) {
      for (; offer != offers_.end() && (job == nullptr || rank(offer->second.job) < rank(*job)); ++offer) {
        serve_queue(ctx, plan, priority_of(ctx, plan, offer->second.job));
        admit_offer(ctx, plan, offer->first, offer->second);
      }
    };
    for (const Job& job : arrived_) {
      admit_offers_before(&job);
      serve_queue(ctx, plan, priority_of(ctx, plan, job));
      admit(ctx, plan, job);
    }
    admit_offers_before(nullptr);
    arrived_.clear();
    offers_.clear();
    serve_queue(ctx, plan);
  }

  void use_free_servers(Context& ctx, const BlockPlan& plan) {
    if (plan.decides_last) {
      settle_at(ctx, ctx.now());
    } else if (plan.blocks_senders) {
      serve_and_admit_offers(ctx, plan);
    } else if (!line_.empty()) {
      serve_queue(ctx, plan);
    }
    if (statistics_.servers.level() > static_cast<double>(pool_.capacity)) statistics_.servers.set(ctx, pool_.count());
  }

  /// A blocked job is at the resource that it waits for, and one that keeps a server is elsewhere.
  template <class See>
  void for_each_job(const See& see) const {
    for (const Job& job : arrived_) see(job);
    for (const auto& [sender, offer] : offers_) see(offer.job);
    for (const WaitingLine* line : {&line_, &blocked_}) line->for_each([&](const Visit& visit) { see(visit.job); });
    for (std::size_t index = 0; index < pool_.servers.size(); ++index) {
      if (!pool_.servers[index].has_job || pool_.servers[index].work_left == forever) continue;
      see(pool_.servers[index].job);
      if (index >= duties_.size()) continue;
      for (const Duty::Member& member : duties_[index].rest_of_batch) see(member.job);
    }
  }

  std::vector<Job> arrived_;                    // in an instant that is still to be settled
  std::vector<std::pair<LpId, Offer>> offers_;  // likewise, with their senders
  bool is_settling_ = false;
  std::uint64_t rounds_waited_ = 0;

 private:
  void settle_at(Context& ctx, Time time) {
    if (!std::exchange(is_settling_, true)) ctx.schedule_at(time, Settle{}, Last{});
  }

  /// If a service ends now, give or take a rounding error, puts off the arrivals until after it.
  void await_end_of_this_instant(Context& ctx) {
    constexpr std::size_t few = 64;  // with more servers, search them only if the job would have to wait
    if (pool_.servers.size() > few && pool_.has_free()) return;
    const Time limit = ctx.now() + rounding_error(ctx);
    Time last = -1;
    for (const Server& server : pool_.servers) {
      if (server.is_working() && server.service_end.time() <= limit) last = std::max(last, server.service_end.time());
    }
    if (last >= 0) settle_at(ctx, last);
  }

  [[gnu::noinline]] void serve_and_admit_offers(Context& ctx, const BlockPlan& plan) {
    serve_queue(ctx, plan);
    for (const auto& [sender, offer] : offers_) admit_offer(ctx, plan, sender, offer);
    offers_.clear();
  }
};

}  // namespace warpline::queueing
