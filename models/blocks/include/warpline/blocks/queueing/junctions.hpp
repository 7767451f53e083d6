#pragma once

#include "warpline/blocks/queueing/events.hpp"

// The blocks that take no time.

namespace warpline::queueing {

/// Keeps its own count of each resource's jobs, with those on their way, so that it need not ask.
class RouterLp {
 public:
  void init(Context& ctx) { link_to_targets(ctx); }

  void handle(Context& ctx, const Job& job) {
    if (arrived_.empty()) ctx.schedule(0, Settle{}, Last{Priority{-1}});  // after the news of jobs that leave now
    arrived_.push_back(job);
  }

  void handle(Context& ctx, Headcount headcount) { counts_[ctx.sender()] += headcount.change; }

  void handle(Context& ctx, Settle) {
    std::ranges::sort(arrived_, {}, [&](const Job& job) { return seniority(ctx.data(), job); });
    for (const Job& job : arrived_) {
      std::vector<LpId> shortest;
      for (const LpId id : own_plan(ctx).routing.targets.entries[0].options) {
        if (!shortest.empty() && counts_[id] < counts_[shortest[0]]) shortest.clear();
        if (shortest.empty() || counts_[id] == counts_[shortest[0]]) shortest.push_back(id);
      }
      const LpId target = shortest[job.draw(ctx.random(), [&](Random& own) { return own.index(shortest.size()); })];
      ++counts_[target];
      send_to(ctx, own_plan(ctx), target, job);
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

/// A job's `part` is a stack with one entry for each split that it is in: which part it is, and of how many.
struct PartStack {
  static constexpr unsigned field_bits = 5;
  static constexpr unsigned entry_bits = 2 * field_bits;
  static constexpr unsigned most_entries = 3;

  static std::uint64_t parts_of(const Job& job) { return job.part() % (1U << field_bits); }
  static Job with_part(Job job, std::uint64_t part) {
    job.visits = part << 32 | job.visit_count();
    return job;
  }
  static Job pushed(const Job& job, std::uint64_t index, std::uint64_t parts) {
    if (job.part() >> (entry_bits * (most_entries - 1)) != 0)
      throw ModelError("a job has been split more than ", most_entries, " times without a join");
    return with_part(job, job.part() << entry_bits | index << field_bits | parts);
  }
  static Job popped(const Job& job) { return with_part(job, job.part() >> entry_bits); }
};

struct SplitLp {
  void init(Context& ctx) { link_to_targets(ctx); }

  void handle(Context& ctx, const Job& job) {
    const std::vector<std::uint32_t>& targets = own_plan(ctx).routing.targets.entries[0].options;
    for (std::size_t index = 0; index < targets.size(); ++index)
      send_to(ctx, own_plan(ctx), targets[index], PartStack::pushed(job, index, targets.size()));
  }
};

/// The job goes on with the waits and services of its last part; among several, of the one that waited longest.
class JoinLp {
 public:
  void init(Context& ctx) { link_to_targets(ctx); }

  void handle(Context& ctx, const Job& part) {
    Job whole = PartStack::popped(part);
    const auto entry = open_.try_emplace({whole.source, whole.number, whole.part()}, Gathered{ctx.now()}).first;
    Gathered& gathered = entry->second;
    gathered.most_visits = std::max(gathered.most_visits, whole.visits);
    const Time error = own_plan(ctx).is_paced ? ctx.data().lattice.drift(ctx.now()) : Lattice::noise(ctx.now());
    const auto standing = [](const Job& job) { return std::pair(job.wait, job.service); };
    if (ctx.now() - gathered.latest <= error && standing(gathered.last) > standing(whole)) whole = gathered.last;
    gathered.last = whole;
    gathered.latest = ctx.now();
    if (++gathered.parts < PartStack::parts_of(part)) return;
    whole.visits = gathered.most_visits;  // whichever part was last, later draws are the same
    wait_.add(ctx, ctx.now() - gathered.since);
    open_.erase(entry);
    send_to(ctx, own_plan(ctx), next_block(ctx, own_plan(ctx), ctx.random(), whole), whole);
  }

  void finish(Report& report, StopReason /*why*/) const {
    const std::string prefix = report.data<Plan>().blocks[report.id()].name + '.';
    report.sum(prefix + "joined", wait_.count());
    report.mean(prefix + "mean_wait", wait_);
    report.sum(prefix + "incomplete", open_.size());
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& open_& wait_;
  }

 private:
  struct Gathered {
    Time since = 0;
    std::uint64_t parts = 0;
    std::uint64_t most_visits = 0;
    Job last = {};
    Time latest = 0;
  };

  std::map<std::tuple<std::uint32_t, std::uint64_t, std::uint64_t>, Gathered> open_;
  Tally wait_;
};

}  // namespace warpline::queueing
