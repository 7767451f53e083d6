#pragma once

#include "shop.hpp"

namespace workshop {

/// Of the table `operations`. Times are in the chosen unit.
struct OperationRow {
  std::string order;
  std::uint32_t step = 0;
  std::string station;
  std::uint32_t machine = 0;
  double start = 0;
  double end = 0;
  std::string start_date = {};
  std::string end_date = {};
};

/// Of the table `orders`. What an order lacks is NaN or empty.
struct OrderRow {
  std::string order;
  double release = 0;
  double due = 0;
  double ready = 0;
  bool late = false;
  bool is_new = false;
  double ready_before = 0;
  bool newly_late = false;
  std::string due_date = {};
  std::string ready_date = {};
  std::string ready_before_date = {};
};

/// Declares both tables, with dates and the columns of a what-if only where the shop has them.
void declare_tables(warpline::ModelBase& model, const Shop& shop);

OperationRow operation_row(const Shop& shop, const Shop::Order& order, std::uint32_t step, std::uint32_t machine,
                           Ticks end);
/// `ready_before` is without the new orders, and `forever` for one of them.
OrderRow order_row(const Shop& shop, const Shop::Order& order, Ticks ready, Ticks ready_before);

/// When work that began no sooner than `begin` is done.
inline Date completion_date(const Calendar& calendar, Ticks begin, Ticks end) {
  return end == begin ? calendar.start_at(end) : calendar.end_at(end);
}

}  // namespace workshop
