#pragma once

#include "warpline/blocks/queueing/plan.hpp"

namespace warpline::queueing {

/// As an event, its arrival at a block.
struct Job {
  std::uint64_t number = 0;  // at its source, from 0
  Time created = 0;
  Time wait = 0;  // this and the next two are totals so far
  Time service = 0;
  std::uint64_t visits = 0;
  std::uint32_t source = 0;
  std::uint32_t type = 0;

  /// Draws on this job's own substream for its current step. No change of capacity or order can then give it another
  /// service time or route, as common random numbers need.
  template <class Draw>
  auto draw(const Random& stream, const Draw& how) const {
    return stream.keyed(number, std::uint64_t{source} << 32 ^ visits, how);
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

using Context = warpline::Context<Plan, Job, Release, ExtraJob, ServiceEnd, Failure, Repair, Sample, Review>;

template <class Kind>
const Kind& settings_of(const BlockPlan& plan) {
  const Kind* settings = plan.as<Kind>();
  if (settings == nullptr) throw ModelError("the checkpoint has another kind of block in the place of ", plan.name);
  return *settings;
}

inline void send_on(Context& ctx, const Routing& routing, const Random& stream, const Job& job) {
  const Choice& targets = routing.targets[job.type];
  const LpId target =
      targets.is_certain() ? targets.options[0] : job.draw(stream, [&](Random& own) { return targets.draw(own); });
  ctx.send(target, routing.travel_time, job);
}

/// The element at `index` of a list that grows on demand.
template <class Element>
Element& grown_to(std::vector<Element>& list, std::size_t index) {
  if (index >= list.size()) list.resize(index + 1);
  return list[index];
}

}  // namespace warpline::queueing
