#pragma once

// Parcels travel from depot to depot, each time to a random one.

#include <warpline/warpline.hpp>

// Read-only data, which is never saved.
struct Settings {
  std::uint64_t depots = 100;
  double mean_detour = 2;
};

// An event. List every event type in the context.
struct Parcel {
  double sent = 0;
};
using Context = warpline::Context<Settings, Parcel>;

// A row of the table "deliveries".
struct Delivery {
  double trip = 0;
};

// An LP. Its members are its state, which the engine saves and rolls back. A handler may change nothing else.
struct Depot {
  static constexpr double shortest_trip = 1;

  warpline::Tally trips;

  static void dispatch(Context& ctx) {
    const warpline::LpId target = ctx.random().index(ctx.lp_count());
    ctx.send(target, shortest_trip + ctx.random().exponential(ctx.data().mean_detour), Parcel{ctx.now()});
  }

  void init(Context& ctx) {
    ctx.link_any(shortest_trip);  // the lookahead: no send has a smaller delay
    dispatch(ctx);
  }

  void handle(Context& ctx, Parcel parcel) {
    const double trip = ctx.now() - parcel.sent;
    trips.add(ctx, trip);
    ctx.record(Delivery{trip});
    dispatch(ctx);
  }

  void finish(warpline::Report& report, warpline::StopReason /*why*/) const {
    report.column("trip", trips);
    report.mean("mean_trip", trips);
  }
};

inline warpline::Model<Context, Depot> make_model(const Settings& settings) {
  warpline::Model<Context, Depot> model(settings);
  model.declare_movable();  // its states hold no pointers
  model.add<Depot>(settings.depots);
  model.table<Delivery>("deliveries").column("trip", &Delivery::trip);
  return model;
}
