#pragma once

#include "shop.hpp"

namespace workshop {

/// Seconds of work in each unit that a time can have.
struct Units {
  double chosen;  // by --time-unit
  double day;
  const char* name;  // of the chosen one
};

warpline::TableLayout stations_layout();
std::vector<Shop::Station> read_stations(const warpline::InputTable& table);

warpline::TableLayout orders_layout(Units units);
/// Whether the due dates that have a time all have 00:00, as databases write a plain day.
bool has_only_midnights(const warpline::InputTable& orders);
/// Whether any release or due cell holds a date.
bool has_dates(const warpline::InputTable& orders);
/// Appends the table's orders to the shop's. With `dated`, releases and dues are left as dates for the calendar.
void add_orders(const warpline::InputTable& table, Units units, bool dated, Shop& shop);

}  // namespace workshop
