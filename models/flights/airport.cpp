#include "airport.hpp"

#include "situation.hpp"

namespace flights {
namespace {

using warpline::forever;

constexpr Minutes counts_as_late = 15;  // as BTS has it

/// A row of `outcomes`, which takes the place of `flights` where there are several copies.
struct OutcomeRow {
  std::uint32_t row = 0;
  float arrival_delay = 0;
};

struct LabelRow {
  std::string text;
};

std::uint32_t site_of(const Context& ctx) {
  return static_cast<std::uint32_t>(ctx.id() % ctx.data().schedule.sites.size());
}
warpline::LpId lp_in_own_copy(const Context& ctx, std::uint32_t site) { return ctx.id() - site_of(ctx) + site; }
const Dice& dice_of(const Context& ctx) { return ctx.data().dice[ctx.id() / ctx.data().schedule.sites.size()]; }
Minutes clock_of(const Context& ctx) { return ctx.data().epoch + ctx.now(); }
warpline::Time virtual_time(const Context& ctx, Minutes moment) {
  return std::max(ctx.now(), moment - ctx.data().epoch);
}

const Closure* closure_of(const Context& ctx) {
  const Closure& closure = ctx.data().question.closure;
  return !closure.applies.empty() && closure.applies[site_of(ctx)] ? &closure : nullptr;
}

/// If the leg were overdue, that would already be known.
bool is_cancelled(const Context& ctx, LegId id) {
  const Plan& plan = ctx.data();
  const Leg& leg = plan.schedule.legs[id];
  if (plan.stages[id] != Stage::to_leave) return leg.actual.is_cancelled;
  return leg.departure > plan.question.now && plan.delays.is_cancelled(leg, dice_of(ctx));
}

/// Whether the leg is started by the simulated landing of its aircraft. After a cancellation, a spare one stands in.
bool waits_for_aircraft(const Context& ctx, LegId id) {
  const Plan& plan = ctx.data();
  const LegId previous = plan.schedule.legs[id].previous;
  if (plan.stages[id] != Stage::to_leave || previous == no_leg) return false;
  const bool is_to_land = plan.stages[previous] == Stage::to_leave || plan.stages[previous] == Stage::in_the_air;
  return is_to_land && !is_cancelled(ctx, previous) && !is_cancelled(ctx, id);
}

void get_ready(Context& ctx, LegId id, Minutes inbound) {
  const Plan& plan = ctx.data();
  const Leg& leg = plan.schedule.legs[id];
  const Minutes ready = leg.actual.has_left()
                            ? leg.departure + leg.actual.departure_delay
                            : plan.delays.ready_time(leg, inbound, plan.outlooks[id], plan.question.now, dice_of(ctx));
  ctx.schedule_at(virtual_time(ctx, ready),
                  Ready{id, static_cast<float>(std::max(0.0, plan.delays.lateness(leg, inbound)))});
}

}  // namespace

Minutes Runway::book(Minutes wanted, double per_hour, const Closure* closure) {
  Minutes turn = std::max(wanted, free_at_);
  if (closure != nullptr && closure->share_left == 0 && turn >= closure->from) turn = std::max(turn, closure->until);
  free_at_ = turn + hour / per_hour;
  if (closure != nullptr && turn >= closure->from && turn < closure->until)
    free_at_ = std::min(turn + hour / (per_hour * closure->share_left), std::max(free_at_, closure->until));
  return turn;
}

void Airport::init(Context& ctx) {
  const Plan& plan = ctx.data();
  for (const Plan::Link& link : plan.links[site_of(ctx)])
    ctx.link(lp_in_own_copy(ctx, link.to), link.lookahead, link.flights);
  if (ctx.id() == 0) {
    for (const std::string& text : plan.schedule.labels) ctx.record(LabelRow{text});
  }
  plan_look_ahead(ctx);
}

void Airport::plan_look_ahead(Context& ctx) const {
  const std::vector<LegId>& departures = ctx.data().departures[site_of(ctx)];
  if (departures_seen_ < departures.size())
    ctx.schedule_at(virtual_time(ctx, ctx.data().earliest_time(departures[departures_seen_])), LookAhead{});
}

void Airport::handle(Context& ctx, LookAhead /*look*/) {
  const Plan& plan = ctx.data();
  const std::vector<LegId>& departures = plan.departures[site_of(ctx)];
  for (; departures_seen_ < departures.size(); ++departures_seen_) {
    const LegId id = departures[departures_seen_];
    if (plan.earliest_time(id) > clock_of(ctx) + hour) break;
    const Leg& leg = plan.schedule.legs[id];
    if (const bool cancelled = is_cancelled(ctx, id);
        cancelled || (plan.stages[id] == Stage::over && !leg.actual.has_left())) {
      conclude(ctx, {.row = leg.row, .cancelled = cancelled});
    } else if (!waits_for_aircraft(ctx, id)) {
      get_ready(ctx, id,
                known_inbound(plan.schedule.legs, leg, leg.actual.has_left() ? plan.earliest_time(id) : forever));
    }
  }
  plan_look_ahead(ctx);
}

void Airport::handle(Context& ctx, Ready ready) {
  const Plan& plan = ctx.data();
  const Leg& leg = plan.schedule.legs[ready.leg];
  const Stage stage = plan.stages[ready.leg];
  const Minutes now = clock_of(ctx);
  const Minutes left = stage == Stage::to_leave
                           ? take_offs_.book(now, plan.delays.airport(leg.origin).departures_per_hour, closure_of(ctx))
                           : now;
  const Minutes late_aircraft = std::clamp<Minutes>(now - leg.departure, 0, ready.aircraft_late_by);
  if (stage == Stage::over && !leg.actual.has_landed()) {
    const Minutes delay = leg.actual.departure_delay;
    if (!leg.actual.is_departure_assumed) departure_delay_.add(ctx, delay);
    conclude(ctx, {leg.row, delay, unknown, false, late_aircraft, 0, delay - late_aircraft});
    return;
  }
  const Minutes landing = stage == Stage::over ? leg.arrival() + leg.actual.arrival_delay
                                               : plan.delays.landing_time(leg, left, plan.outlooks[ready.leg],
                                                                          plan.question.now, dice_of(ctx));
  const Minutes soonest =
      ctx.now() + (stage == Stage::over
                       ? std::max(1.0, leg.duration + leg.actual.arrival_delay - leg.actual.departure_delay)
                       : Delays::shortest_flight(leg));
  ctx.send_at(lp_in_own_copy(ctx, leg.destination), std::max(soonest, landing - plan.epoch),
              Approach{ready.leg, static_cast<float>(left - leg.departure), static_cast<float>(late_aircraft),
                       static_cast<float>(left - now)});
}

void Airport::handle(Context& ctx, const Approach& approach) {
  const Plan& plan = ctx.data();
  const Leg& leg = plan.schedule.legs[approach.leg];
  const bool is_replayed = plan.stages[approach.leg] == Stage::over;
  const Minutes now = clock_of(ctx);
  const Minutes landed =
      is_replayed ? now : landings_.book(now, plan.delays.airport(leg.destination).arrivals_per_hour, closure_of(ctx));
  FlightRow row{.row = leg.row,
                .departure_delay = leg.actual.has_left() ? leg.actual.departure_delay : approach.departure_delay,
                .arrival_delay = is_replayed ? leg.actual.arrival_delay : landed - leg.arrival(),
                .late_aircraft = approach.late_aircraft,
                .queue = approach.queue + (landed - now)};
  row.primary = row.departure_delay - approach.queue - row.late_aircraft;
  row.en_route = row.arrival_delay - row.departure_delay - (landed - now);
  if (!leg.actual.is_departure_assumed) departure_delay_.add(ctx, row.departure_delay);
  conclude(ctx, row);
  if (leg.next != no_leg && waits_for_aircraft(ctx, leg.next)) get_ready(ctx, leg.next, landed);
}

void Airport::conclude(Context& ctx, const FlightRow& row) {
  const bool has_landed = !std::isnan(row.arrival_delay);
  if (ctx.data().question.copies == 1) {
    ctx.record(row);
  } else if (has_landed) {
    ctx.record(OutcomeRow{row.row, static_cast<float>(row.arrival_delay)});
  }
  flights_.add(ctx);
  if (row.cancelled) cancelled_.add(ctx);
  if (!has_landed) return;
  if (row.arrival_delay >= counts_as_late) late_.add(ctx);
  arrival_delay_.add(ctx, row.arrival_delay);
  late_aircraft_.add(ctx, row.late_aircraft);
  queue_.add(ctx, row.queue);
  primary_.add(ctx, row.primary);
  en_route_.add(ctx, row.en_route);
}

void Airport::finish(warpline::Report& report, warpline::StopReason /*why*/) const {
  const auto& plan = report.data<Plan>();
  const auto landed = static_cast<double>(arrival_delay_.count());
  report.column("landed", landed);
  report.column("mean_arrival_delay", arrival_delay_.mean());
  report.sum("flights", flights_);
  report.sum("landed", landed);
  report.sum("cancelled", cancelled_);
  report.mean("late_share", landed > 0 ? static_cast<double>(late_.value()) / landed : 0, landed);
  report.mean("mean_departure_delay", departure_delay_);
  report.mean("mean_arrival_delay", arrival_delay_);
  report.mean("mean_late_aircraft", late_aircraft_);
  report.mean("mean_queue", queue_);
  report.mean("mean_primary", primary_);
  report.mean("mean_en_route", en_route_);
  report.max("airports", static_cast<double>(plan.schedule.sites.size()));
  report.max("rows_repaired", static_cast<double>(plan.rows_repaired));
  report.max("rows_left_out", static_cast<double>(plan.rows_left_out));
}

Model make_model(Plan plan) {
  std::vector<std::string> names;
  for (std::uint32_t copy = 0; copy < plan.question.copies; ++copy) {
    for (const Site& site : plan.schedule.sites)
      names.push_back(copy == 0 ? site.code : warpline::concat(site.code, " (copy ", copy, ')'));
  }
  Model model(std::move(plan));
  model.declare_movable();
  model.add<Airport>(names.size());
  model.name_lps(std::move(names));
  model.table<LabelRow>("labels").column("text", &LabelRow::text);
  if (model.data().question.copies > 1) {
    model.table<OutcomeRow>("outcomes")
        .column("row", &OutcomeRow::row)
        .column("arrival_delay", &OutcomeRow::arrival_delay);
    return model;
  }
  model.table<FlightRow>("flights")
      .column("row", &FlightRow::row)
      .column("departure_delay", &FlightRow::departure_delay)
      .column("arrival_delay", &FlightRow::arrival_delay)
      .column("cancelled", &FlightRow::cancelled)
      .column("late_aircraft", &FlightRow::late_aircraft)
      .column("queue", &FlightRow::queue)
      .column("primary", &FlightRow::primary)
      .column("en_route", &FlightRow::en_route);
  return model;
}

}  // namespace flights
