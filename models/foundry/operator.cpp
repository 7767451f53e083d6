#include "operator.hpp"

#include <algorithm>
#include <utility>

namespace foundry {
namespace {

/// The lowest goes first, and the oldest among equals.
double urgency(Rule rule, const Call& call) {
  if (rule == Rule::due_first) return call.due;
  return rule == Rule::pour_first && call.task != Task::pour ? 1 : 0;
}

Time usual_time(const OperatorSpec& spec, Task task) {
  if (task == Task::charge) return spec.charge_time;
  return task == Task::pour ? spec.pour_time : spec.boost_time;
}

}  // namespace

void Operator::init(Context& ctx) {
  const Plant& plant = ctx.data();
  for (const std::size_t furnace : plant.operator_at(ctx.id()).furnaces) {
    ctx.link(Plant::furnace_lp(furnace), plant.message_time);
  }
}

void Operator::handle(Context& ctx, const Call& call) {
  // A furnace needs one thing at a time: its call for a pour outdates a boost.
  std::erase_if(errands_, [&](const Errand& errand) { return errand.furnace == ctx.sender(); });
  errands_.push_back({ctx.sender(), call});
  // Other furnaces may call in this same instant, so the choice waits for its end.
  if (!std::exchange(occupied_, true)) ctx.schedule(0, Choose{}, warpline::Last{});
}

void Operator::handle(Context& ctx, const Forecast& forecast) {
  const OperatorSpec& spec = ctx.data().operator_at(ctx.id());
  if (!spec.boost_margin) return;
  const bool is_at_risk = forecast.ready == warpline::forever || forecast.due - forecast.ready < *spec.boost_margin;
  const bool is_planned = std::ranges::find(errands_, ctx.sender(), &Errand::furnace) != errands_.end();
  const bool is_under_way = occupied_ && current_.furnace == ctx.sender();
  if (is_at_risk && !is_planned && !is_under_way) handle(ctx, Call{Task::boost, forecast.order, forecast.due});
}

void Operator::start_next(Context& ctx) {
  occupied_ = !errands_.empty();
  if (!occupied_) return;
  const OperatorSpec& spec = ctx.data().operator_at(ctx.id());
  const auto next =
      std::ranges::min_element(errands_, {}, [&](const Errand& errand) { return urgency(spec.rule, errand.call); });
  current_ = *next;
  errands_.erase(next);

  const Task task = current_.call.task;
  const Time duration = usual_time(spec, task) * ctx.random().uniform(1 - spec.variation, 1 + spec.variation);
  worked_ += duration;
  working_.set(ctx, 1);
  ctx.record(TaskRow{static_cast<TaskRow::Kind>(task), static_cast<std::int32_t>(current_.furnace), duration});
  ctx.schedule(duration, TaskDone{});
}

void Operator::handle(Context& ctx, TaskDone /*done*/) {
  const auto [furnace, call] = std::exchange(current_, {});
  if (call.task == Task::charge) tell(ctx, furnace, Charged{});
  if (call.task == Task::boost) tell(ctx, furnace, Boosted{call.order});
  if (call.task == Task::pour) tell(ctx, furnace, Poured{});
  working_.set(ctx, 0);

  const OperatorSpec& spec = ctx.data().operator_at(ctx.id());
  if (worked_ < spec.break_after * (1 - 1e-12)) {  // 12.1 and 7.9 minutes make 20
    start_next(ctx);
  } else {
    breaks_.add(ctx);
    ctx.record(TaskRow{TaskRow::Kind::rest, -1, spec.break_time});
    ctx.schedule(spec.break_time, BreakOver{});
  }
}

void Operator::handle(Context& ctx, BreakOver /*over*/) {
  worked_ = 0;
  start_next(ctx);
}

void Operator::finish(warpline::Report& report, warpline::StopReason /*why*/) const {
  report.column("utilization", working_);
  report.column("breaks", breaks_);
  report.mean("operator_utilization", report.time_mean(working_));
}

}  // namespace foundry
