#pragma once

#include <optional>

#include "calendar.hpp"

namespace workshop {

enum class Rule { edd, fifo, spt };

/// The read-only data: the stations, and the orders with their routes.
struct Shop {
  struct Station {
    std::string name;
    std::uint32_t machines = 1;
  };

  struct Step {
    std::uint32_t station = 0;
    Ticks duration = 0;
  };

  struct Order {
    std::string name;
    std::vector<Step> route = {};
    Ticks release = 0;  // negative where it came before the start
    Ticks due = warpline::forever;
    std::optional<Date> release_date = {};
    std::optional<Date> due_date = {};
    bool is_new = false;  // from --what-if

    bool has_due() const { return due != warpline::forever; }
    Ticks available() const { return release > 0 ? release : 0; }
  };

  std::vector<Station> stations;
  std::vector<Order> orders;  // the new ones come last
  Rule rule = Rule::edd;
  std::optional<Calendar> calendar;  // where the input has dates

  bool asks_what_if() const { return !orders.empty() && orders.back().is_new; }
  Ticks total_work() const;
  /// No order is ready later than this.
  Ticks horizon() const;
};

/// A day without a time of day is due by its end.
inline Date deadline(const Date& due) { return {due.day, due.second.value_or(Date::seconds_per_day)}; }
/// Since 1970-01-01 00:00 on the shop's clock.
inline double wall_seconds(const Date& date) {
  return static_cast<double>(date.day) * Date::seconds_per_day + date.second.value_or(0);
}

/// The example for a run with no arguments: five stations and four orders, in hours.
Shop carpentry();

}  // namespace workshop
