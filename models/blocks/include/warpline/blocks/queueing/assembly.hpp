#pragma once

#include <deque>

#include "warpline/blocks/queueing/deadlock.hpp"
#include "warpline/blocks/queueing/fates.hpp"

namespace warpline::queueing {

/// The stock of a join with `needs`. The job that came first of the first ingredient goes on, with the servers that
/// any of them kept.
class Assembly {
 public:
  void add(Context& ctx, const BlockPlan& plan, const Job& job) {
    const auto matches = [&](const Ingredient& one) { return one.matches(job.source, job.type); };
    const auto ingredient = std::ranges::find_if(plan.ingredients, matches);
    if (ingredient == plan.ingredients.end()) throw ModelError("the fork has no need of a job that was under way");
    stock_[ingredient->key()].push_back({job, ctx.now()});
    if (plan.is_in_a_circle) announce(ctx, plan, {job, ctx.id()});
  }

  /// Makes as many units as it can. `waits` gets the time from each one's first job to its last.
  void assemble(Context& ctx, const BlockPlan& plan, Tally& waits) {
    while (std::ranges::none_of(plan.ingredients, [&](const Ingredient& one) { return lacks(one); })) {
      const Stocked first = stock_.at(plan.ingredients[0].key()).front();
      Time since = first.arrival;
      consumed_.add(ctx, -1);
      for (const Ingredient& ingredient : plan.ingredients) {
        std::deque<Stocked>& stock = stock_.at(ingredient.key());
        since = std::min(since, stock.front().arrival);
        consumed_.add(ctx, static_cast<std::int64_t>(ingredient.count));
        for (std::uint64_t taken = 0; taken < ingredient.count; ++taken, stock.pop_front()) {
          const Job& used = stock.front().job;
          if (plan.is_in_a_circle) announce(ctx, plan, {used, ctx.id(), false});
          for (const LpId keeper : plan.held_by(used.type)) ctx.send(keeper, 0, Transfer{used.id(), first.job.id()});
        }
      }
      waits.add(ctx, ctx.now() - since);
      Job unit = first.job;
      unit.wait += ctx.now() - first.arrival;
      pass_on(ctx, plan, next_block(ctx, plan, ctx.random(), unit), unit);
    }
  }

  /// Returns a stuck resource that a missing ingredient has to pass, or none.
  std::set<LpId> awaited(const BlockPlan& plan, const Probe& probe) const {
    std::set<LpId> gates;
    for (const Ingredient& ingredient : plan.ingredients) {
      if (lacks(ingredient)) gates.insert(ingredient.gates.begin(), ingredient.gates.end());
    }
    return stuck_gate(probe, gates);
  }

  /// Returns how many jobs are in stock.
  std::size_t count(Unfinished& unfinished) const {
    std::size_t total = 0;
    for (const auto& [key, stock] : stock_) {
      for (const Stocked& stocked : stock) unfinished.add(stocked.job);
      total += stock.size();
    }
    return total;
  }
  const Counter& consumed() const { return consumed_; }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& stock_& consumed_;
  }

 private:
  struct Stocked {
    Job job;
    Time arrival = 0;
  };

  bool lacks(const Ingredient& ingredient) const {
    const auto found = stock_.find(ingredient.key());
    return found == stock_.end() || found->second.size() < ingredient.count;
  }

  std::map<std::uint64_t, std::deque<Stocked>> stock_;
  Counter consumed_;
};

}  // namespace warpline::queueing
