#include "warpline/date.hpp"

#include <array>
#include <chrono>
#include <cstdio>

#include "engine/input/date_spelling.hpp"
#include "engine/input/number.hpp"
#include "engine/input/records.hpp"
#include "warpline/errors.hpp"

namespace warpline {
namespace {

/// Serial numbers need a flag, since workbooks count them from 1900 or from 1904 and the number does not say which.
std::string why_not_a_date(std::string_view text) {
  if (detail::read_number(text).is_number()) {
    return "is a number, not a date; if it is a spreadsheet's serial number, format the cell as a date, or for a table "
           "give --serial-dates 1900";
  }
  return "is not a date; write one such as 2027-04-03, 2027-04-03 14:30 or 3 Apr 2027";
}

}  // namespace

std::string to_text(const Date& date) {
  const std::chrono::year_month_day civil{std::chrono::sys_days(std::chrono::days(date.day))};
  const int second = static_cast<int>(date.second.value_or(0));
  std::array<char, 64> text{};
  std::snprintf(text.data(), text.size(), "%04d-%02u-%02u %02d:%02d:%02d", static_cast<int>(civil.year()),
                static_cast<unsigned>(civil.month()), static_cast<unsigned>(civil.day()), second / 3600,
                second / 60 % 60, second % 60);
  std::string whole = text.data();
  if (!date.second) return whole.substr(0, whole.find(' '));
  return second % 60 == 0 ? whole.substr(0, whole.rfind(':')) : whole;
}

Date parse_date(std::string_view subject, std::string_view text, DateOrder order) {
  const auto rejection = [&](const auto&... cause) {
    return InputError(subject, " ", detail::quote(text), " ", cause...);
  };
  const std::optional<detail::DateReadings> readings = detail::read_date(text);
  if (!readings) throw rejection(why_not_a_date(text));
  const std::optional<Date>& day_first = readings->day_first;
  const std::optional<Date>& month_first = readings->month_first;
  if (day_first && month_first && day_first != month_first && order == DateOrder::unknown) {
    throw rejection("may mean ", to_text(*day_first), " or ", to_text(*month_first),
                    "; settle it with --date-order dmy or --date-order mdy");
  }
  const bool is_month_first = order == DateOrder::unknown ? !day_first : order == DateOrder::month_first;
  if (const std::optional<Date>& date = is_month_first ? month_first : day_first) return *date;
  if (day_first || month_first) {
    throw rejection("has the ", day_first ? "day" : "month", " first, but --date-order or the title says ",
                    day_first ? "mdy" : "dmy");
  }
  throw rejection("is a day or time that does not exist", readings->names_weekday ? ", or has the wrong weekday" : "");
}

}  // namespace warpline
