#pragma once

#include <tuple>

#include "warpline/blocks/queueing/plan.hpp"

namespace warpline::queueing {

/// As an event, its arrival at a block.
struct Job {
  std::uint64_t number = 0;  // at its source, from 0
  Time created = 0;
  Time wait = 0;  // this and the next two are totals so far
  Time service = 0;
  std::uint64_t visits = 0;  // in its low half; the high half says which part of a split job this is
  std::uint32_t source = 0;
  std::uint32_t type = 0;

  std::uint64_t visit_count() const { return visits & 0xffff'ffff; }
  std::uint64_t part() const { return visits >> 32; }

  /// Draws on this job's own substream for its current step. No change of capacity or order can then give it another
  /// service time or route, as common random numbers need.
  template <class Draw>
  auto draw(const Random& stream, const Draw& how) const {
    return stream.keyed(number, std::uint64_t{source} << 32 ^ visit_count() ^ part() * 0x9e37'79b9'7f4a'7c15, how);
  }
};

struct Release {};
/// From outside: one more job from a source.
struct ExtraJob {};
struct ServiceEnd {
  std::uint64_t server = 0;
};
struct Failure {
  std::uint64_t server = 0;
};
struct Repair {
  std::uint64_t server = 0;
};
struct Sample {};
/// Starts a fork, which may have changed the settings.
struct Review {};
/// Ends an instant in which several things happened.
struct Settle {};
struct ShiftChange {};
struct GiveUp {
  std::uint64_t place = 0;
};
/// A job that holds its sender's server until it is accepted.
struct Offer {
  Job job;
  std::uint64_t server = 0;
};
struct Accepted {
  std::uint64_t server = 0;
};
/// Tells a router that a resource has gained or lost a job.
struct Headcount {
  std::int64_t change = 0;
};

using Context = warpline::Context<Plan, Job, Release, ExtraJob, ServiceEnd, Failure, Repair, Sample, Review, Settle,
                                  ShiftChange, GiveUp, Offer, Accepted, Headcount>;

inline const BlockPlan& own_plan(const Context& ctx) { return ctx.data().blocks[ctx.id()]; }

[[noreturn, gnu::noinline]] inline void refuse_other_kind(const BlockPlan& plan) {
  throw ModelError("the checkpoint has another kind of block in the place of ", plan.name);
}

template <class Kind>
const Kind& settings_of(const BlockPlan& plan) {
  const Kind* settings = plan.as<Kind>();
  if (settings == nullptr) refuse_other_kind(plan);
  return *settings;
}

/// When a delay that starts now is over.
inline Time time_after(const Context& ctx, Time delay, bool is_fixed) {
  return is_fixed && own_plan(ctx).is_paced ? ctx.data().lattice.after(ctx.now(), delay) : ctx.now() + delay;
}

template <class Event>
EventHandle schedule_after(Context& ctx, const BlockPlan& plan, Time delay, bool is_fixed, Event event) {
  return plan.is_paced ? ctx.schedule_at(time_after(ctx, delay, is_fixed), event) : ctx.schedule(delay, event);
}

inline void link_to_targets(Context& ctx) { own_plan(ctx).routing.link(ctx, own_plan(ctx).is_paced); }

[[gnu::always_inline]] inline LpId next_block(const Context& ctx, const BlockPlan& plan, const Random& stream,
                                              const Job& job) {
  if (plan.is_on_a_route) {
    if (const Route& route = ctx.data().routes[job.type]; !route.empty()) return route.at(job.visit_count()).at;
  }
  const Choice& targets = plan.routing.targets[job.type];
  return targets.is_certain() ? targets.options[0] : job.draw(stream, [&](Random& own) { return targets.draw(own); });
}

[[gnu::always_inline]] inline void send_to(Context& ctx, const BlockPlan& plan, LpId target, const Job& job) {
  if (plan.is_paced && plan.routing.travel_time > 0) {
    ctx.send_at(target, time_after(ctx, plan.routing.travel_time, true), job);
  } else {
    ctx.send(target, plan.routing.travel_time, job);
  }
}

/// The order among jobs of one priority that come in one instant: the oldest first, and then by their sources' names.
inline auto seniority(const Plan& plan, const Job& job) {
  return std::tuple(job.created, plan.blocks[job.source].place_by_name, job.number, job.visits);
}

/// The element at `index` of a list that grows on demand.
template <class Element>
[[gnu::always_inline]] inline Element& grown_to(std::vector<Element>& list, std::size_t index) {
  if (index >= list.size()) [[unlikely]]
    list.resize(index + 1);
  return list[index];
}

}  // namespace warpline::queueing
