#pragma once

#include "shop.hpp"

namespace workshop {

/// Seconds of work in each unit that a time can have.
struct Units {
  double chosen;  // by --time-unit
  double day;
};

warpline::TableLayout stations_layout();
std::vector<Shop::Station> read_stations(const warpline::InputTable& table);

warpline::TableLayout orders_layout();
/// Whether any release or due cell holds a date.
bool has_dates(const warpline::InputTable& orders);
/// Appends the table's orders to the shop's. With `dated`, releases and dues are left as dates for the calendar.
void add_orders(const warpline::InputTable& table, Units units, bool dated, Shop& shop);

}  // namespace workshop
