#include "airport.hpp"

namespace airport {
namespace {

const Site& site_of(const Context& ctx) { return ctx.data()[ctx.id()]; }

}  // namespace

void Airport::init(Context& ctx) {
  const Site& site = site_of(ctx);
  ctx.end_at(site.end);
  for (const Route& route : site.routes) ctx.link(route.to, route.lookahead, route.weight);
  for (std::uint64_t plane = 0; plane < site.planes; ++plane) {
    ++on_the_ground_;
    ctx.schedule(site.timing.gate * ctx.random().uniform(), Departure{});
  }
}

void Airport::handle(Context& ctx, Arrival /*arrival*/) {
  ++in_the_air_;
  arrivals_.add(ctx);
  if (runway_free_) {
    runway_free_ = false;
    runway_use_.set(ctx, 1);
    start_landing(ctx, ctx.now());
  } else {
    circling_since_.push_back(ctx.now());
  }
  record(ctx, Movement::Kind::arrival);
}

void Airport::handle(Context& ctx, Landed /*landed*/) {
  --in_the_air_;
  ++on_the_ground_;
  landings_.add(ctx);
  if (site_of(ctx).has_way_out()) ctx.schedule(site_of(ctx).timing.gate, Departure{});
  if (circling_since_.empty()) {
    runway_free_ = true;
    runway_use_.set(ctx, 0);
  } else {
    start_landing(ctx, circling_since_.front());
    circling_since_.pop_front();
  }
  record(ctx, Movement::Kind::landed);
}

void Airport::handle(Context& ctx, Departure /*departure*/) {
  --on_the_ground_;
  departures_.add(ctx);
  const Site& site = site_of(ctx);
  const Route& route = site.routes[ctx.random().choice_cumulative(site.running_weights)];
  ctx.send(route.to, route.flight_time, Arrival{});
  record(ctx, Movement::Kind::departure);
}

void Airport::start_landing(Context& ctx, Time arrived) {
  holding_time_.add(ctx, ctx.now() - arrived);
  ctx.schedule(site_of(ctx).timing.runway, Landed{});
}

void Airport::record(Context& ctx, Movement::Kind kind) const {
  ctx.record(Movement{kind, in_the_air_, on_the_ground_});
}

void Airport::finish(warpline::Report& report, warpline::StopReason /*why*/) const {
  const Site& site = report.data<Network>()[report.id()];
  report.column("in_the_air", in_the_air_);
  report.column("on_the_ground", on_the_ground_);
  report.column("runway_free", runway_free_);
  report.column("landings", landings_);
  report.column("mean_holding_time", holding_time_.mean());
  report.column("runway_utilization", runway_use_);

  report.sum("airports", 1);
  report.sum("routes", site.routes.size());
  report.sum("planes", site.planes);
  report.sum("arrivals", arrivals_);
  report.sum("landings", landings_);
  report.sum("departures", departures_);
  report.sum("stranded", site.has_way_out() ? 0 : on_the_ground_);
  report.mean("mean_holding_time", holding_time_);
  report.max("max_holding_time", holding_time_.max());
}

Model make_model(Network network) {
  std::vector<std::string> codes;
  codes.reserve(network.size());
  for (const Site& site : network) codes.push_back(site.code);

  Model model(std::move(network));
  model.declare_movable();
  model.add<Airport>(codes.size());
  model.name_lps(std::move(codes));
  model.injectable<Arrival>("arrival");
  model.injectable<Stop>("stop");
  model.table<Movement>("movements")
      .column("kind", &Movement::kind, {"arrival", "landed", "departure"})
      .column("in_the_air", &Movement::in_the_air)
      .column("on_the_ground", &Movement::on_the_ground);
  return model;
}

}  // namespace airport
