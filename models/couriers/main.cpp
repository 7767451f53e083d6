// Depots on a ring take orders. Each order is an LP for its lifetime, and finds its own courier.

#include <warpline/warpline.hpp>

namespace {

using warpline::LpId;
using warpline::Time;

struct Settings {
  LpId depots = 100;
  int couriers = 5;
  unsigned reach = 2;
  Time order_gap = 5;
  Time delivery_time = 20;
  Time call_time = 1;
};

struct NewOrder {};
struct Request {};
struct Granted {};
struct Refused {};
struct Delivered {};
struct CourierFree {};
using Context = warpline::Context<Settings, NewOrder, Request, Granted, Refused, Delivered, CourierFree>;

struct Outcome {
  bool delivered = false;
  std::uint32_t depots_asked = 0;
  Time duration = 0;
};

/// Asks its own depot, then the next ones along the ring.
struct Order {
  LpId home = 0;
  Time placed_at = 0;
  Outcome outcome = {};

  LpId depot(const Context& ctx) const { return (home + outcome.depots_asked - 1) % ctx.lp_count(); }
  Time delay_to_depot(const Context& ctx) const { return depot(ctx) == home ? 0 : ctx.data().call_time; }

  void handle(Context& ctx, NewOrder /*placed*/) { handle(ctx, Refused{}); }
  void handle(Context& ctx, Refused /*refused*/) {
    if (outcome.depots_asked > std::min<LpId>(ctx.data().reach, ctx.lp_count() - 1)) return close(ctx);
    ++outcome.depots_asked;
    ctx.send(depot(ctx), delay_to_depot(ctx), Request{});
  }
  static void handle(Context& ctx, Granted /*granted*/) {
    ctx.schedule(ctx.random().exponential(ctx.data().delivery_time), Delivered{});
  }
  void handle(Context& ctx, Delivered /*delivered*/) {
    outcome.delivered = true;
    ctx.send(depot(ctx), delay_to_depot(ctx), CourierFree{});
    close(ctx);
  }
  void close(Context& ctx) {
    outcome.duration = ctx.now() - placed_at;
    ctx.record(outcome);
    ctx.stop();
  }
  void finish(warpline::Report& report, warpline::StopReason why) const {
    if (why != warpline::StopReason::stopped || placed_at < report.warmup()) return;
    report.sum("orders", 1);
    report.mean("lost_share", outcome.delivered ? 0 : 1);
    if (outcome.delivered) report.quantile("p90_duration", outcome.duration, 0.9);
  }
};

struct Depot {
  int busy = 0;
  warpline::TimeWeighted out;

  static void init(Context& ctx) {
    for (LpId step = 1; step <= std::min<LpId>(ctx.data().reach, ctx.lp_count() - 1); ++step) {
      ctx.link((ctx.id() + step) % ctx.lp_count(), ctx.data().call_time);
      ctx.link((ctx.id() + ctx.lp_count() - step) % ctx.lp_count(), ctx.data().call_time);
    }
    ctx.schedule(ctx.random().exponential(ctx.data().order_gap), NewOrder{});
  }
  static void handle(Context& ctx, NewOrder event) {
    ctx.send(ctx.create(Order{ctx.id(), ctx.now()}), 0, event);
    ctx.schedule(ctx.random().exponential(ctx.data().order_gap), event);
  }
  void handle(Context& ctx, Request /*request*/) {
    const Time delay = ctx.home_of(ctx.sender()) == ctx.id() ? 0 : ctx.data().call_time;
    if (busy == ctx.data().couriers) return ctx.send(ctx.sender(), delay, Refused{});
    out.set(ctx, ++busy);
    ctx.send(ctx.sender(), delay, Granted{});
  }
  void handle(Context& ctx, CourierFree /*free*/) { out.set(ctx, --busy); }
  void finish(warpline::Report& report, warpline::StopReason /*why*/) const {
    const double utilization = report.time_mean(out) / report.data<Settings>().couriers;
    report.column("utilization", utilization);
    report.mean("utilization", utilization);
  }
};

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("couriers", "Orders look for couriers at a ring of depots. Times are in minutes.");
  program.options().end = 1440;
  program.option("--depots", &settings.depots, "Depots on the ring").at_least(1);
  program.option("--couriers", &settings.couriers, "At each depot").at_least(1);
  program.option("--reach", &settings.reach, "Further depots that an order may ask").at_most(1000);
  program.option("--order-gap", &settings.order_gap, "Mean time between a depot's orders").above(0);
  program.option("--delivery-time", &settings.delivery_time, "Its mean").above(0);
  program.option("--call-time", &settings.call_time, "For a message between two depots").at_least(0);
  return program.run(argc, argv, [&] {
    warpline::Model<Context, Depot, Order> model(settings);
    model.declare_movable();
    model.add<Depot>(settings.depots);
    model.table<Outcome>("orders")
        .column("delivered", &Outcome::delivered)
        .column("depots_asked", &Outcome::depots_asked)
        .column("duration", &Outcome::duration);
    return model;
  });
}
