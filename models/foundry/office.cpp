#include "office.hpp"

#include <algorithm>

namespace foundry {

void Office::init(Context& ctx) {
  const Plant& plant = ctx.data();
  for (std::size_t index = plant.furnaces.size(); index-- > 0;) {
    ctx.link(Plant::furnace_lp(index), plant.message_time);
    free_.push_back(Plant::furnace_lp(index));
  }
  schedule_release(ctx);
  // Without this event the run could end at the last order or the last sample, and sampling would change the time
  // means.
  ctx.schedule(plant.end, Closing{});
}

void Office::schedule_release(Context& ctx) const {
  const Plant& plant = ctx.data();
  if (plant.orders.empty()) {
    ctx.schedule(ctx.random().exponential(plant.order_interval), Release{});
  } else if (released_ < plant.orders.size()) {
    ctx.schedule(std::max(0.0, plant.orders[released_].release - ctx.now()), Release{});
  }
}

void Office::handle(Context& ctx, Release /*release*/) {
  const Plant& plant = ctx.data();
  const Order order =
      plant.orders.empty() ? random_order(released_, ctx.now(), ctx.random()) : plant.orders.at(released_);
  ++released_;
  schedule_release(ctx);

  // The furnace that was freed last is likely the warmest.
  const auto furnace = std::find_if(free_.rbegin(), free_.rend(),
                                    [&](LpId lp) { return plant.furnace_at(lp).can_reach(order.temperature); });
  if (furnace == free_.rend()) {
    waiting_.push_back(order);
  } else {
    tell(ctx, *furnace, Assigned{order});
    free_.erase(std::next(furnace).base());
  }
}

void Office::handle(Context& ctx, const Finished& finished) {
  const Order& done = finished.order;
  ++finished_;
  flow_time_.add(ctx, ctx.now() - done.release);
  if (ctx.now() > done.due) late_.add(ctx);
  ctx.record(OrderRow{ctx.data().order_name(done), static_cast<std::uint32_t>(ctx.sender()), done.release, done.due});

  const FurnaceSpec& furnace = ctx.data().furnace_at(ctx.sender());
  const auto next =
      std::ranges::find_if(waiting_, [&](const Order& order) { return furnace.can_reach(order.temperature); });
  if (next == waiting_.end()) {
    free_.push_back(ctx.sender());
  } else {
    tell(ctx, ctx.sender(), Assigned{*next});
    waiting_.erase(next);
  }
}

void Office::finish(warpline::Report& report, warpline::StopReason /*why*/) const {
  report.sum("orders_finished", flow_time_.count());
  report.sum("orders_open", released_ - finished_);
  report.sum("late_orders", late_);
  report.mean("mean_flow_time", flow_time_);
  report.max("max_flow_time", flow_time_.max());
}

}  // namespace foundry
