#include "rows.hpp"

namespace workshop {

void declare_tables(warpline::ModelBase& model, const Shop& shop) {
  auto operations = model.table<OperationRow>("operations");
  operations.column("order", &OperationRow::order)
      .column("step", &OperationRow::step)
      .column("station", &OperationRow::station)
      .column("machine", &OperationRow::machine)
      .column("start", &OperationRow::start)
      .column("end", &OperationRow::end);
  if (shop.calendar) {
    operations.column("start_date", &OperationRow::start_date).column("end_date", &OperationRow::end_date);
  }

  auto orders = model.table<OrderRow>("orders");
  orders.column("order", &OrderRow::order)
      .column("release", &OrderRow::release)
      .column("due", &OrderRow::due)
      .column("ready", &OrderRow::ready)
      .column("late", &OrderRow::late);
  if (shop.calendar) orders.column("due_date", &OrderRow::due_date).column("ready_date", &OrderRow::ready_date);
  if (!shop.asks_what_if()) return;
  orders.column("new", &OrderRow::is_new)
      .column("ready_before", &OrderRow::ready_before)
      .column("newly_late", &OrderRow::newly_late);
  if (shop.calendar) orders.column("ready_before_date", &OrderRow::ready_before_date);
}

OperationRow operation_row(const Shop& shop, const Shop::Order& order, std::uint32_t step, std::uint32_t machine,
                           Ticks end) {
  const auto& [station, duration] = order.route[step];
  const Ticks start = end - duration;
  OperationRow row{order.name, step, shop.stations[station].name, machine, to_units(start), to_units(end)};
  if (shop.calendar) {
    row.start_date = to_text(shop.calendar->start_at(start));
    row.end_date = to_text(completion_date(*shop.calendar, start, end));
  }
  return row;
}

OrderRow order_row(const Shop& shop, const Shop::Order& order, Ticks ready, Ticks ready_before) {
  const auto units_or_nan = [](Ticks moment) { return moment == warpline::forever ? std::nan("") : to_units(moment); };
  OrderRow row{.order = order.name,
               .release = to_units(order.release),
               .due = units_or_nan(order.due),
               .ready = to_units(ready),
               .late = ready > order.due,
               .is_new = order.is_new,
               .ready_before = units_or_nan(ready_before),
               .newly_late = ready > order.due && ready_before <= order.due};
  if (!shop.calendar) return row;
  const auto date_text = [&](Ticks end) { return to_text(completion_date(*shop.calendar, order.available(), end)); };
  if (order.due_date) row.due_date = to_text(*order.due_date);
  row.ready_date = date_text(ready);
  if (ready_before != warpline::forever) row.ready_before_date = date_text(ready_before);
  return row;
}

}  // namespace workshop
