#include "workshop.hpp"

#include <algorithm>
#include <tuple>

#include "rows.hpp"
#include "words.hpp"

namespace workshop {
namespace {

bool goes_later(const Station::Waiting& one, const Station::Waiting& other) {
  return std::tie(one.rank, one.visit.order) > std::tie(other.rank, other.visit.order);
}

/// Due dates that share a moment of working time, as Friday and Saturday may, still rank by the calendar.
double rank_of(const Shop& shop, Floor::Visit visit, Ticks now) {
  const Shop::Order& order = shop.orders[visit.order];
  if (shop.rule == Rule::spt) return order.route[visit.step].duration;
  if (shop.rule == Rule::fifo) return visit.step == 0 ? order.release : now;
  return order.due_date ? wall_seconds(deadline(*order.due_date)) : order.due;
}

/// The next station on the route, else the order's own LP.
warpline::LpId destination(const Context& ctx, Floor::Visit visit) {
  const Floor& floor = ctx.data();
  const std::vector<Shop::Step>& route = floor.shop.orders[visit.order].route;
  if (visit.step + 1 == route.size()) return floor.order_lp(visit.order);
  return floor.station_lp(route[visit.step + 1].station, floor.is_baseline(ctx.id()));
}

/// The order is sent on as its step starts, so the step's duration is lookahead.
void start_step(Context& ctx, Floor::Visit visit, std::uint32_t machine) {
  const std::vector<Shop::Step>& route = ctx.data().shop.orders[visit.order].route;
  const warpline::Time delay = delay_until(to_ticks(ctx.now()) + route[visit.step].duration, ctx.now());
  ctx.schedule(delay, Done{visit, machine});
  if (visit.step + 1 == route.size()) {
    ctx.send(destination(ctx, visit), delay, Ready{});
  } else {
    ctx.send(destination(ctx, visit), delay, Arrival{{visit.order, visit.step + 1}});
  }
}

void report_what_if(warpline::Report& report, const Order& state, bool late) {
  const auto& floor = report.data<Floor>();
  const Shop::Order& order = floor.order_of(report.id());
  const bool known = state.ready != warpline::forever && (order.is_new || state.ready_in_baseline != warpline::forever);
  const bool newly_late = late && !order.is_new && state.ready_in_baseline <= order.due && known;
  report.min("what_if.feasible", known && !newly_late && !(late && order.is_new) ? 1 : 0);
  report.sum("what_if.late_new_orders", late && order.is_new);
  report.sum("what_if.newly_late_orders", newly_late);
  report.sum("what_if.delayed_orders", known && state.ready > state.ready_in_baseline);
  if (newly_late) report.sum("what_if.newly_late." + printable(order.name), to_units(state.ready - order.due));
  if (!known || !order.is_new) return;
  report.sum("what_if.ready." + printable(order.name), to_units(state.ready));
  if (const std::optional<Calendar>& calendar = floor.shop.calendar) {
    report.sum("what_if.ready_timestamp." + printable(order.name),
               wall_seconds(completion_date(*calendar, order.available(), state.ready)));
  }
}

}  // namespace

void Station::init(Context& ctx) const {
  const Floor& floor = ctx.data();
  for (const Floor::Visit visit : floor.visits[floor.station_of(ctx.id())]) {
    const Shop::Order& order = floor.shop.orders[visit.order];
    if (order.is_new && floor.is_baseline(ctx.id())) continue;
    if (visit.step == 0) ctx.schedule(delay_until(order.available(), 0), Arrival{visit});
    // A tick less covers the rounding of virtual times.
    ctx.link(destination(ctx, visit), to_units(std::max(order.route[visit.step].duration - 1, 0.0)));
  }
}

void Station::handle(Context& ctx, const Arrival& arrival) {
  const Ticks now = to_ticks(ctx.now());
  queue.push_back({rank_of(ctx.data().shop, arrival.visit, now), arrival.visit, now});
  std::push_heap(queue.begin(), queue.end(), goes_later);
  choose_soon(ctx);
}

void Station::handle(Context& ctx, const Done& done) {
  const Shop& shop = ctx.data().shop;
  const Shop::Order& order = shop.orders[done.visit.order];
  if (!ctx.data().is_baseline(ctx.id())) {
    ctx.record(operation_row(shop, order, done.visit.step, done.machine, to_ticks(ctx.now())));
  }
  busy += order.route[done.visit.step].duration;
  returned.push_back(done.machine);
  std::push_heap(returned.begin(), returned.end(), std::greater());
  choose_soon(ctx);
}

/// With no delay, the choice comes after every arrival and completion of this moment.
void Station::choose_soon(Context& ctx) {
  if (will_choose || queue.empty() || !has_free_machine(ctx)) return;
  will_choose = true;
  ctx.schedule(0, Choose{});
}

void Station::handle(Context& ctx, Choose) {
  will_choose = false;
  while (!queue.empty() && has_free_machine(ctx)) {
    std::pop_heap(queue.begin(), queue.end(), goes_later);
    wait.add(ctx, to_units(to_ticks(ctx.now()) - queue.back().since));
    start_step(ctx, queue.back().visit, take_machine());
    queue.pop_back();
  }
}

bool Station::has_free_machine(const Context& ctx) const {
  return !returned.empty() || machines_used < ctx.data().shop.stations[ctx.data().station_of(ctx.id())].machines;
}

std::uint32_t Station::take_machine() {
  if (returned.empty()) return machines_used++;
  std::pop_heap(returned.begin(), returned.end(), std::greater());
  const std::uint32_t machine = returned.back();
  returned.pop_back();
  return machine;
}

void Station::finish(warpline::Report& report, warpline::StopReason) const {
  const auto& floor = report.data<Floor>();
  report.column("machines", floor.shop.stations[floor.station_of(report.id())].machines);
  report.column("busy_time", to_units(busy));
  report.column("wait", wait);
  if (!floor.is_baseline(report.id())) report.mean("mean_wait", wait);
}

void Order::handle(Context& ctx, Ready) {
  const Floor& floor = ctx.data();
  const Shop::Order& order = floor.order_of(ctx.id());
  (floor.is_baseline(ctx.sender()) ? ready_in_baseline : ready) = to_ticks(ctx.now());
  const bool awaits_baseline = floor.shop.asks_what_if() && !order.is_new && ready_in_baseline == warpline::forever;
  if (ready != warpline::forever && !awaits_baseline)
    ctx.record(order_row(floor.shop, order, ready, ready_in_baseline));
}

void Order::finish(warpline::Report& report, warpline::StopReason) const {
  const auto& floor = report.data<Floor>();
  const Shop::Order& order = floor.order_of(report.id());
  const bool finished = ready != warpline::forever;
  const bool late = finished ? ready > order.due : to_ticks(report.end()) >= order.due;
  report.sum("orders", 1);
  report.sum("unfinished_orders", !finished);
  report.sum("late_orders", late);
  report.max("makespan", finished ? to_units(ready) : 0);
  report.sum("total_tardiness", finished && late ? to_units(ready - order.due) : 0);
  report.mean("mean_flow_time", finished ? to_units(ready - order.available()) : 0, finished ? 1 : 0);
  if (floor.shop.asks_what_if()) report_what_if(report, *this, late);
}

Model make_model(Shop described) {
  std::vector<std::vector<Floor::Visit>> visits(described.stations.size());
  for (std::uint32_t order = 0; order < described.orders.size(); ++order) {
    std::uint32_t step = 0;
    for (const Shop::Step& stop : described.orders[order].route) visits[stop.station].push_back({order, step++});
  }
  Model model({std::move(described), std::move(visits)});
  model.declare_movable();
  const Shop& shop = model.data().shop;

  std::vector<std::string> names;
  const auto add_stations = [&](const char* prefix) {
    model.add<Station>(shop.stations.size());
    for (const Shop::Station& station : shop.stations) names.push_back(prefix + station.name);
  };
  add_stations("station ");
  model.add<Order>(shop.orders.size());
  for (const Shop::Order& order : shop.orders) names.push_back("order " + order.name);
  if (shop.asks_what_if()) add_stations("baseline station ");
  model.name_lps(std::move(names));
  declare_tables(model, shop);
  return model;
}

}  // namespace workshop
