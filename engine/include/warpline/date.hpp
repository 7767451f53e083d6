#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace warpline {

/// Whether 03/04/2027 starts with its day or its month.
enum class DateOrder { unknown, day_first, month_first };

/// A day of the Gregorian calendar, and perhaps a time on the wall clock. It has no time zone.
struct Date {
  static constexpr double seconds_per_day = 86'400;

  std::int64_t day = 0;               // since 1970-01-01
  std::optional<double> second = {};  // since midnight; none where only the day was written

  /// 0 for Monday to 6 for Sunday.
  int weekday() const { return static_cast<int>((day % 7 + 10) % 7); }
  friend bool operator==(const Date&, const Date&) = default;
};

/// As ISO 8601 has it: "2027-04-03", "2027-04-03 14:30" or "2027-04-03 14:30:15".
std::string to_text(const Date& date);

/// Reads a date that stands alone, as in a flag. Throws an InputError that starts with `subject`,
/// also for a date that contradicts `order`.
Date parse_date(std::string_view subject, std::string_view text, DateOrder order);

}  // namespace warpline
