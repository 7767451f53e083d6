#pragma once

#include "plant.hpp"

namespace foundry {

// For the office.
struct Release {};
struct Finished {
  Order order;
};
struct Closing {};

// For a furnace. `Assigned` comes from the office, the next three from its operator, `Power` from outside.
struct Assigned {
  Order order;
};
struct Charged {};
struct Boosted {
  std::uint64_t order = 0;
};
struct Poured {};
struct Power {
  double level = 1;
};
struct Reached {};
struct Held {};
struct Sample {};

// For an operator.
enum class Task : std::uint8_t { charge, boost, pour };
struct Call {
  Task task = {};
  std::uint64_t order = 0;
  Time due = 0;
};
/// When a heat will be ready to pour; `forever` if it has stalled.
struct Forecast {
  std::uint64_t order = 0;
  Time due = 0;
  Time ready = 0;
};
struct TaskDone {};
struct BreakOver {};
/// After all the calls of one instant.
struct Choose {};

using Context = warpline::Context<Plant, Release, Finished, Closing, Assigned, Charged, Boosted, Poured, Power, Reached,
                                  Held, Sample, Call, Forecast, TaskDone, BreakOver, Choose>;

/// Every message in the plant takes the same time, which is the lookahead.
template <class Event>
void tell(Context& ctx, LpId target, const Event& event) {
  ctx.send(target, ctx.data().message_time, event);
}

}  // namespace foundry
