#pragma once

#include "warpline/blocks/queueing/events.hpp"

// Shifts, breakdowns and samples never run out. So in a run with no end time, sources and resources tell one resource,
// the closer, whether they still have anything to do. Once none has, and no job is on its way, it stops those events.

namespace warpline::queueing {

class Closer {
 public:
  void handle(Context& ctx, Activity activity) {
    if (is_idle_.empty() || (has_closed_ && !activity.is_idle)) {
      is_idle_.assign(ctx.lp_count(), 0);
      idle_count_ = 0;
      has_closed_ = false;
      tell_all(ctx, Census{});
    }
    const std::uint8_t is_idle = activity.is_idle ? 1 : 0;
    idle_count_ += is_idle - std::exchange(is_idle_.at(ctx.sender()), is_idle);
    await_lull(ctx);
  }

  void handle(Context& ctx, Travel travel) {
    last_arrival_ = std::max(last_arrival_, travel.until);
    await_lull(ctx);
  }

  /// Checks twice that all blocks are idle, since a router passes on its jobs only at the end of an instant.
  void handle(Context& ctx, Lull lull) {
    if (ctx.data().closer != ctx.id()) return;  // a fork has set an end
    if (lull.is_confirmed) {
      has_closed_ = true;
      return tell_all(ctx, Close{});
    }
    lull_ = ctx.schedule(0, Lull{true}, at_the_very_end);
  }

  /// Forgets which blocks are idle, so that the next message makes it ask all of them.
  void forget(Context& ctx) {
    is_idle_.clear();
    idle_count_ = 0;
    ctx.cancel(lull_);
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& is_idle_& idle_count_& last_arrival_& lull_& has_closed_;
  }

 private:
  static constexpr Last at_the_very_end{Priority{127}};

  template <class Event>
  static void tell_all(Context& ctx, Event event) {
    for (const LpId id : ctx.data().workers) ctx.send(id, 0, event);
  }

  void await_lull(Context& ctx) {
    ctx.cancel(lull_);
    if (!has_closed_ && idle_count_ == std::ssize(ctx.data().workers))
      lull_ = ctx.schedule_at(std::max(ctx.now(), last_arrival_), Lull{}, at_the_very_end);
  }

  std::vector<std::uint8_t> is_idle_;  // by block
  std::int64_t idle_count_ = 0;
  Time last_arrival_ = 0;
  EventHandle lull_;
  bool has_closed_ = false;
};

}  // namespace warpline::queueing
