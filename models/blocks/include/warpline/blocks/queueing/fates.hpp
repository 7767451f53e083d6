#pragma once

#include "warpline/blocks/queueing/events.hpp"

// How jobs end, and how those that have not ended are counted. A job counts once, whatever becomes of its parts.

namespace warpline::queueing {

/// Frees all servers that a job or part keeps.
inline void release_all(Context& ctx, const BlockPlan& plan, const Job& job) {
  for (const LpId keeper : plan.held_by(job.type)) ctx.send(keeper, 0, Gone{job.id()});
}

/// For a job or part that goes no further. Returns whether it has told a join, which then counts the job.
inline bool drop_out(Context& ctx, const BlockPlan& plan, const PartLost& news, std::size_t joins_passed = 0) {
  release_all(ctx, plan, news.part);
  const std::span<const LpId> joins = plan.joins_of(news.part.type, news.part.depth() + joins_passed);
  if (joins.size() <= joins_passed) return false;
  ctx.send(joins[joins_passed], 0, news);
  return true;
}

/// Sends a job on, and returns true. But a part that is bound for a sink, while others go to a join, drops out: the
/// join then sends the whole job there.
[[gnu::always_inline]] inline bool pass_on(Context& ctx, const BlockPlan& plan, LpId target, const Job& job,
                                           std::size_t joins_passed = 0) {
  const bool goes_on = !plan.loses_parts || !ctx.data().blocks[target].as<Sink>() ||
                       plan.joins_of(job.type, job.depth() + joins_passed).size() <= joins_passed;
  if (goes_on) {
    send_to(ctx, plan, target, job);
  } else {
    drop_out(ctx, plan, {job, Fate::finished, static_cast<std::uint32_t>(target), plan.routing.travel_time},
             joins_passed);
  }
  return goes_on;
}

/// Changes to the network's counts of jobs that did not finish. A resource takes off each part that it has counted as
/// its own loss, and the join adds the job.
class LossCorrections {
 public:
  void add(const Job& job, Fate fate, std::int64_t change) { changes_[{job.type, fate}] += change; }

  void report_to(Report& report) const {
    for (const auto& [what, change] : changes_) {
      const auto [type, fate] = what;
      report.sum(fate == Fate::lost ? "lost" : fate == Fate::balked ? "balked" : "abandoned", change);
      if (fate == Fate::lost) report.sum(report.data<Plan>().type_names.at(type) + ".lost", change);
    }
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& changes_;
  }

 private:
  std::map<std::pair<std::uint32_t, Fate>, std::int64_t> changes_;
};

/// Counts the jobs that are at one block, or on their way to it, when the run ends.
class Unfinished {
 public:
  explicit Unfinished(Report& report) : report_(report), plan_(report.data<Plan>()) {}

  /// Of the parts that a join will gather, the first stands for the job.
  void add(const Job& job, std::int64_t count = 1) {
    Job outer = job;
    for (std::size_t left = plan_.blocks[report_.id()].joins_of(job.type, job.depth()).size(); left > 0; --left) {
      if (outer.part_index() != 0) return;
      outer = outer.whole();
    }
    by_type_[job.type] += count;
  }

  void report() const {
    for (const auto& [type, count] : by_type_) {
      report_.sum("unfinished", count);
      report_.sum(plan_.type_names.at(type) + ".unfinished", count);
    }
  }

 private:
  Report& report_;
  const Plan& plan_;
  std::map<std::uint32_t, std::int64_t> by_type_;
};

}  // namespace warpline::queueing
