#pragma once

#include <tuple>

#include "warpline/blocks/queueing/plan.hpp"

namespace warpline::queueing {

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

inline constexpr std::uint64_t no_server = unlimited;

/// A job that holds its sender's server until it is accepted, or leaves.
struct Offer {
  Job job;
  std::uint64_t server = 0;  // `no_server` where the job keeps it anyway
};
struct Accepted {
  std::uint64_t server = 0;
};
/// Tells a router that a resource has gained or lost a job.
struct Headcount {
  std::int64_t change = 0;
};
/// The oldest job has waited long enough for its batch to fill.
struct BatchDue {};

/// Frees the server that a job keeps. A part that keeps none frees that of the job from which it was split.
struct GiveBack {
  JobId job;
};
/// Frees the servers that this very job or part keeps.
struct Gone {
  JobId job;
};
/// At a join, the servers that a part keeps become those of the job that goes on.
struct Transfer {
  JobId from;
  JobId to;
};

enum class Fate : std::uint32_t { lost, balked, abandoned, finished };
/// Tells a join of a part that will not come.
struct PartLost {
  Job part;
  Fate fate = Fate::lost;
  std::uint32_t sink = 0;  // to which a finished one was on its way
  Time travel_time = 0;
};

// See deadlock.hpp.

/// A job has begun, or ceased, to wait with no time limit.
struct Waits {
  Job job;
  LpId where = 0;
  bool has_begun = true;
  std::uint64_t server = no_server;  // the receiver's, where the job is blocked
};
struct Probe {
  struct Finding {
    LpId block = 0;
    LpId waits_for = 0;  // one of them
    std::uint64_t changes = 0;
  };

  std::vector<Finding> findings;
  std::uint64_t visits = 0;
  bool is_second_round = false;
};

// See closing.hpp.

struct Census {};
struct Activity {
  bool is_idle = false;
};
struct Travel {
  Time until = 0;
};
struct Lull {
  bool is_confirmed = false;
};
struct Close {};

using Context = warpline::Context<Plan, Job, Release, ExtraJob, ServiceEnd, Failure, Repair, Sample, Review, Settle,
                                  ShiftChange, GiveUp, Offer, Accepted, Headcount, BatchDue, GiveBack, Gone, Transfer,
                                  PartLost, Waits, Probe, Census, Activity, Travel, Lull, Close>;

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

/// How far a time that is meant to be now may be off.
inline Time rounding_error(const Context& ctx) {
  return own_plan(ctx).is_paced ? ctx.data().lattice.drift(ctx.now()) : Lattice::noise(ctx.now());
}

template <class Event>
[[gnu::always_inline]] inline EventHandle schedule_after(Context& ctx, const BlockPlan& plan, Time delay, bool is_fixed,
                                                         Event event) {
  return plan.is_paced ? ctx.schedule_at(time_after(ctx, delay, is_fixed), event) : ctx.schedule(delay, event);
}

inline void link_to_others(Context& ctx) {
  const BlockPlan& plan = own_plan(ctx);
  plan.routing.link(ctx, plan.is_paced);
  for (const LpId other : plan.contacts) {
    if (other != ctx.id()) ctx.link(other, 0);
  }
  if (plan.is_in_a_circle) ctx.link_any(0);  // for probes
}

[[gnu::always_inline]] inline LpId next_block(const Context& ctx, const BlockPlan& plan, const Random& stream,
                                              const Job& job) {
  if (plan.is_on_a_route) {
    if (const Route& route = ctx.data().routes[job.type]; !route.empty()) return route.at(job.stops_made()).at;
  }
  const Choice& targets = plan.routing.targets[job.type];
  return targets.is_certain() ? targets.options[0] : job.draw(stream, [&](Random& own) { return targets.draw(own); });
}

[[gnu::noinline]] inline void send_after(Context& ctx, Time travel_time, LpId target, const Job& job) {
  const Time arrival = travel_time > 0 ? time_after(ctx, travel_time, true) : ctx.now();
  own_plan(ctx).is_paced ? ctx.send_at(target, arrival, job) : ctx.send(target, travel_time, job);
  if (ctx.data().closer != outside) ctx.send(ctx.data().closer, 0, Travel{arrival});
}

[[gnu::always_inline]] inline void send_to(Context& ctx, const BlockPlan& plan, LpId target, const Job& job) {
  if (plan.has_unusual_travel) {
    send_after(ctx, plan.routing.travel_time, target, job);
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
