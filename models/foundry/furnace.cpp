#include "furnace.hpp"

#include <algorithm>
#include <cmath>

namespace foundry {
namespace {

const FurnaceSpec& own_spec(const Context& ctx) { return ctx.data().furnace_at(ctx.id()); }
LpId own_operator(const Context& ctx) { return ctx.data().operator_lp(own_spec(ctx).tended_by); }

}  // namespace

void Furnace::init(Context& ctx) {
  const FurnaceSpec& spec = own_spec(ctx);
  ctx.link(Plant::office, ctx.data().message_time);
  ctx.link(own_operator(ctx), ctx.data().message_time, 3);
  set_heat(ctx, {spec.walls, spec.heat_capacity}, spec.first_temperature);
  if (ctx.data().sample_every > 0) ctx.schedule(0, Sample{});
}

void Furnace::handle(Context& ctx, const Assigned& assigned) {
  order_ = assigned.order;
  in_use_.set(ctx, 1);
  call(ctx, Task::charge);
}

void Furnace::handle(Context& ctx, Charged /*charged*/) {
  const FurnaceSpec& spec = own_spec(ctx);
  const double metal = order_.mass * ctx.data().specific_heat;
  phase_ = Phase::heating;
  steer(ctx, HeatRow::Kind::charged,
        std::lerp(temperature_at(ctx.now()), spec.walls.ambient, metal / (metal + spec.heat_capacity)));
}

void Furnace::handle(Context& ctx, Boosted boosted) {
  if (phase_ != Phase::heating || boosted.order != order_.number || boosted_) return;
  boosted_ = true;
  boosts_.add(ctx);
  steer(ctx, HeatRow::Kind::boosted, temperature_at(ctx.now()));
}

void Furnace::handle(Context& ctx, Power power) {
  supply_ = power.level;
  steer(ctx, HeatRow::Kind::supply_changed, temperature_at(ctx.now()));
}

void Furnace::handle(Context& ctx, Reached /*reached*/) { steer(ctx, HeatRow::Kind::reached, order_.temperature); }

void Furnace::handle(Context& ctx, Held /*held*/) {
  phase_ = Phase::ready;
  steer(ctx, HeatRow::Kind::held, order_.temperature);
  call(ctx, Task::pour);
}

void Furnace::handle(Context& ctx, Poured /*poured*/) {
  phase_ = Phase::empty;
  boosted_ = false;
  heats_.add(ctx);
  in_use_.set(ctx, 0);
  steer(ctx, HeatRow::Kind::poured, temperature_at(ctx.now()));
  tell(ctx, Plant::office, Finished{order_});
}

void Furnace::handle(Context& ctx, Sample /*sample*/) {
  ctx.record(TemperatureRow{heat_.sample(std::min(ctx.now(), settled_at_))[0], heat_.system().power});
  const Time interval = ctx.data().sample_every;
  // Multiples, since a sum of intervals would drift. A fork may have turned sampling off.
  if (interval > 0) ctx.schedule((std::round(ctx.now() / interval) + 1) * interval - ctx.now(), Sample{});
}

void Furnace::set_heat(Context& ctx, const HeatBalance& balance, double temperature) {
  heat_.restart(ctx.now(), balance, {temperature});
  settled_at_ = ctx.now() + balance.settling_time();
  power_.set(ctx, balance.power);
}

void Furnace::steer(Context& ctx, HeatRow::Kind cause, double temperature) {
  const FurnaceSpec& spec = own_spec(ctx);
  const bool is_loaded = phase_ != Phase::empty;
  const double target = order_.temperature;
  const double available = supply_ * spec.power * (boosted_ ? spec.boost : 1);
  const double upkeep = spec.walls.heat_loss(target);

  HeatBalance balance{spec.walls, spec.heat_capacity + (is_loaded ? order_.mass * ctx.data().specific_heat : 0)};
  if (is_loaded && temperature <= target)
    balance.power = temperature < target ? available : std::min(available, upkeep);
  set_heat(ctx, balance, temperature);

  ctx.cancel(reached_);
  if (is_loaded && temperature > target) {
    heat_.schedule_when(ctx, reached_, warpline::at_or_below(0, target), balance.settling_time(), Reached{});
  } else if (is_loaded && temperature < target && available > upkeep) {
    heat_.schedule_when(ctx, reached_, warpline::at_or_above(0, target), balance.settling_time(), Reached{});
  }
  // The hold must be unbroken: it starts again after a dip.
  if (phase_ != Phase::heating || temperature != target || available < upkeep) {
    ctx.cancel(held_);
  } else if (!ctx.pending(held_)) {
    held_ = ctx.schedule(order_.hold, Held{});
  }

  const bool has_order = is_loaded || cause == HeatRow::Kind::poured;
  ctx.record(HeatRow{cause, has_order ? ctx.data().order_name(order_) : "", temperature, balance.power});
  if (phase_ == Phase::heating && !boosted_ && temperature <= target && !ctx.pending(held_)) send_forecast(ctx);
}

void Furnace::send_forecast(Context& ctx) const {
  tell(ctx, own_operator(ctx), Forecast{order_.number, order_.due, reached_.time() + order_.hold});
}

void Furnace::call(Context& ctx, Task task) const {
  tell(ctx, own_operator(ctx), Call{task, order_.number, order_.due});
}

void Furnace::finish(warpline::Report& report, warpline::StopReason /*why*/) const {
  const double hours = (report.end() - report.warmup()) / 60;
  const double energy = hours > 0 ? report.time_mean(power_) * hours : 0;
  report.column("temperature", temperature_at(report.end()));
  report.column("utilization", in_use_);
  report.column("heats", heats_);
  report.column("energy_kwh", energy);

  report.sum("energy_kwh", energy);
  report.sum("boosts", boosts_);
  report.sum("stalled_furnaces",
             phase_ == Phase::heating && std::min(reached_.time(), held_.time()) == warpline::forever);
  report.mean("furnace_utilization", report.time_mean(in_use_));
}

}  // namespace foundry
