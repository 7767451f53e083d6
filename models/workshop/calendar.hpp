#pragma once

#include <array>
#include <string>
#include <vector>

#include "ticks.hpp"

namespace workshop {

using warpline::Date;

/// When the shop works, in every week.
struct WorkingWeek {
  struct Shift {
    double from;  // seconds since the midnight that starts the working day; a night shift ends after the next
    double to;
  };

  std::vector<Shift> shifts;
  std::array<bool, 7> works_on = {};

  /// From texts such as "8-12,12:30-16:30" and "mon-thu,sat".
  WorkingWeek(const std::string& hours, const std::string& days);
  double seconds_per_day() const;
};

/// Maps between dates and the working time since the start. Work pauses while the shop is closed.
class Calendar {
 public:
  Calendar(WorkingWeek week, std::vector<std::int64_t> holidays, const Date& start, double seconds_per_unit);

  /// The working time from the start until then; negative before it. A day with no time means its opening.
  Ticks ticks_at(const Date& date) const;
  /// Closing time and the next opening are one moment of working time. These give the later and the earlier.
  Date start_at(Ticks moment) const { return date_at(moment, false); }
  Date end_at(Ticks moment) const { return date_at(moment, true); }
  /// The last moment that has a four-digit year.
  Ticks limit() const { return ticks_at({last_day}); }

 private:
  static constexpr std::int64_t last_day = 2'932'896;  // 9999-12-31

  /// Counted from a Monday in 1970.
  double seconds_worked_before(const Date& date) const;
  /// The same where `date.day` is the working day, so that a time after midnight lies beyond 24:00.
  double seconds_of_shifts_before(const Date& date) const;
  Date date_at(Ticks moment, bool prefers_closing) const;

  WorkingWeek week_;
  std::vector<std::int64_t> holidays_;  // sorted, and only those on working days
  std::int64_t first_day_;
  double seconds_per_unit_;
  double origin_ = 0;
};

/// Such as "Fri 2027-04-02 14:30".
std::string with_weekday(const Date& date);

}  // namespace workshop
