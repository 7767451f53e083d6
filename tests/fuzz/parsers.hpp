#pragma once

#include <cmath>
#include <warpline/input_table.hpp>

#include "models/workshop/or_library.hpp"

namespace warpline::fuzz {

inline void require(bool condition, const char* what) {
  if (!condition) throw std::logic_error(what);
}

/// 1 if the input is read, 0 if it is rejected in a message that starts with the file.
template <class Read>
int accepted(const std::string& path, const Read& read) {
  try {
    read();
    return 1;
  } catch (const InputError& error) {
    require(std::string_view(error.what()).starts_with(path + ':'), error.what());
    return 0;
  }
}

inline void check_date(Date date) {
  if (date.second) date.second = std::floor(*date.second);
  require(date.second.value_or(0) >= 0 && date.second.value_or(0) <= Date::seconds_per_day, "a time outside the day");
  require(parse_date("written", to_text(date), DateOrder::unknown) == date, "a date that does not read back");
}

inline void check_instance(const workshop::Shop& shop) {
  for (const workshop::Shop::Order& order : shop.orders) {
    require(!order.route.empty(), "a job with no steps");
    for (const workshop::Shop::Step& step : order.route) {
      require(step.station < shop.stations.size() && step.duration >= 0, "an impossible step");
    }
  }
}

/// Gives a file to every parser, and returns how many values they accepted. Throws on any fault of theirs.
inline int parse_every_way(const std::string& path) {
  const TableLayout layout{{{"name", {"city"}, InputColumn::Kind::text}},
                           {{"price"}, {"due", {}, InputColumn::Kind::date}},
                           {"id", "name", "", "price"},
                           "id"};
  int values = 0;
  accepted(path, [&] {
    for (const TableRow& row : InputTable(path, layout)) {
      values += accepted(path, [&] { require(std::isfinite(row.number("price")), "a number that is not finite"); });
      values += accepted(path, [&] { check_date(row.date("due")); });
    }
  });
  std::vector<std::string> warnings;
  return values + accepted(path, [&] {
           check_instance(workshop::read_or_library(path, read_text(path, {}, warnings), "", warnings));
         });
}

}  // namespace warpline::fuzz
