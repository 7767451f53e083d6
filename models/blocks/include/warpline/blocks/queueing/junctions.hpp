#pragma once

#include "warpline/blocks/queueing/fates.hpp"

// Routers and splits, which take no time.

namespace warpline::queueing {

/// Keeps its own count of each resource's jobs, with those on their way, so that it need not ask.
class RouterLp {
 public:
  void init(Context& ctx) { link_to_others(ctx); }

  void handle(Context& ctx, const Job& job) {
    if (arrived_.empty()) ctx.schedule(0, Settle{}, Last{Priority{-1}});  // after the news of jobs that leave now
    arrived_.push_back(job);
  }

  void handle(Context& ctx, Headcount headcount) { counts_[ctx.sender()] += headcount.change; }

  void handle(Context& ctx, Settle) {
    const BlockPlan& plan = own_plan(ctx);
    std::ranges::sort(arrived_, {}, [&](const Job& job) { return seniority(ctx.data(), job); });
    const Time arrival = ctx.now() + plan.routing.travel_time;
    for (const Job& job : arrived_) {
      std::vector<LpId> best;
      std::pair<Time, std::int64_t> least;
      for (const LpId id : plan.routing.targets.entries[0].options) {
        const std::pair own(opening_time(settings_of<Resource>(ctx.data().blocks[id]), arrival), counts_[id]);
        if (!best.empty() && own > least) continue;
        if (own < least) best.clear();
        least = own;
        best.push_back(id);
      }
      const LpId target = best[job.draw(ctx.random(), [&](Random& own) { return own.index(best.size()); })];
      ++counts_[target];
      send_to(ctx, plan, target, job);
    }
    arrived_.clear();
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& counts_& arrived_;
  }

 private:
  std::map<LpId, std::int64_t> counts_;
  std::vector<Job> arrived_;
};

struct SplitLp {
  void init(Context& ctx) { link_to_others(ctx); }

  void handle(Context& ctx, const Job& job) {
    const std::vector<std::uint32_t>& targets = own_plan(ctx).routing.targets.entries[0].options;
    for (std::size_t index = 0; index < targets.size(); ++index)
      send_to(ctx, own_plan(ctx), targets[index], job.as_part(index, targets.size()));
  }
};

}  // namespace warpline::queueing
