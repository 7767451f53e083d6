#pragma once

#include <optional>
#include <string_view>

#include "warpline/date.hpp"

namespace warpline::detail {

/// What a cell means under each order of day and month. Neither is set for a date that does not exist.
struct DateReadings {
  std::optional<Date> day_first;
  std::optional<Date> month_first;
  std::optional<int> zone;  // minutes east of UTC
  bool short_year = false;
  bool names_weekday = false;
};

/// None where the cell is not spelt as a date.
std::optional<DateReadings> read_date(std::string_view cell);

}  // namespace warpline::detail
