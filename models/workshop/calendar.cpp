#include "calendar.hpp"

#include "words.hpp"

namespace workshop {
namespace {

constexpr std::array<std::string_view, 7> weekdays = {"Monday", "Tuesday",  "Wednesday", "Thursday",
                                                      "Friday", "Saturday", "Sunday"};

std::string squeezed(std::string text) {
  std::erase(text, ' ');
  return lower_case(text);
}

std::optional<double> read_clock(std::string_view text) {
  const std::vector<std::string_view> parts = split(text, ":");
  const std::optional<unsigned> hour = whole_number(parts[0]);
  const std::optional<unsigned> minute = parts.size() == 1 ? 0 : whole_number(parts[1]);
  if (!hour || !minute || *minute >= 60 || parts.size() > 2 || (parts.size() == 2 && parts[1].size() != 2)) {
    return std::nullopt;
  }
  return *hour * 3600.0 + *minute * 60.0;
}

std::vector<WorkingWeek::Shift> read_shifts(const std::string& hours) {
  const std::string list = squeezed(hours);
  constexpr double day = Date::seconds_per_day;
  std::vector<WorkingWeek::Shift> shifts;
  double last = 0;
  double midnight = 0;
  for (const std::string_view range : split(list, ",")) {
    const std::vector<std::string_view> ends = split(range, "-");
    const std::optional<double> from = read_clock(ends.front());
    const std::optional<double> to = read_clock(ends.back());
    bool is_sound = ends.size() == 2 && from && to && std::max(*from, *to) <= day;
    // A time that is not later lies after midnight. But 8-4 and 8-12,1-5 are more likely meant for the afternoon.
    const auto next = [&](double clock, std::string_view written, bool may_equal) {
      if (midnight + clock > last || (may_equal && midnight + clock == last)) return last = midnight + clock;
      is_sound = is_sound && midnight == 0 && (last > day / 2 || written.starts_with('0'));
      midnight = day;
      return last = midnight + clock;
    };
    if (is_sound) shifts.push_back({next(*from, ends.front(), true), next(*to, ends.back(), false)});
    if (!is_sound || shifts.back().to <= shifts.back().from || last - shifts.front().from > day) {
      throw warpline::InputError("--work-hours: expected shifts in their order on the 24-hour clock, such as 8-16, ",
                                 "7:30-12,13-17 or 22:00-06:00, got '", hours, "'");
    }
  }
  return shifts;
}

std::optional<std::size_t> read_weekday(std::string_view word) {
  for (std::size_t day = 0; word.size() >= 2 && day < weekdays.size(); ++day) {
    if (lower_case(weekdays[day]).starts_with(word)) return day;
  }
  return std::nullopt;
}

}  // namespace

WorkingWeek::WorkingWeek(const std::string& hours, const std::string& days) : shifts(read_shifts(hours)) {
  const std::string list = squeezed(days);
  for (const std::string_view range : split(list, ",")) {
    const std::vector<std::string_view> ends = split(range, "-");
    const std::optional<std::size_t> first = read_weekday(ends.front());
    const std::optional<std::size_t> last = read_weekday(ends.back());
    if (ends.size() > 2 || !first || !last) {
      throw warpline::InputError("--work-days: expected days such as mon-fri or mon,wed-sat, got '", days, "'");
    }
    for (std::size_t day = *first; day != *last; day = (day + 1) % 7) works_on[day] = true;
    works_on[*last] = true;
  }
}

double WorkingWeek::seconds_per_day() const {
  double seconds = 0;
  for (const Shift& shift : shifts) seconds += shift.to - shift.from;
  return seconds;
}

Calendar::Calendar(WorkingWeek week, std::vector<std::int64_t> holidays, const Date& start, double seconds_per_unit)
    : week_(std::move(week)),
      holidays_(std::move(holidays)),
      first_day_(start.day),
      seconds_per_unit_(seconds_per_unit) {
  std::erase_if(holidays_, [this](std::int64_t day) { return !week_.works_on[Date{day}.weekday()]; });
  std::sort(holidays_.begin(), holidays_.end());
  holidays_.erase(std::unique(holidays_.begin(), holidays_.end()), holidays_.end());
  origin_ = seconds_worked_before(start);
}

double Calendar::seconds_worked_before(const Date& date) const {
  const double second = date.second.value_or(0);
  const bool is_in_last_night = date.second && second + Date::seconds_per_day < week_.shifts.back().to;
  return seconds_of_shifts_before(is_in_last_night ? Date{date.day - 1, second + Date::seconds_per_day} : date);
}

double Calendar::seconds_of_shifts_before(const Date& date) const {
  constexpr std::int64_t a_monday = 4;
  const auto& works_on = week_.works_on;
  const std::int64_t weeks = (date.day - date.weekday() - a_monday) / 7;
  const auto next_holiday = std::lower_bound(holidays_.begin(), holidays_.end(), date.day);
  const std::int64_t days = weeks * std::count(works_on.begin(), works_on.end(), true) +
                            std::count(works_on.begin(), works_on.begin() + date.weekday(), true) -
                            (next_holiday - holidays_.begin());
  double seconds = static_cast<double>(days) * week_.seconds_per_day();
  if (!works_on[date.weekday()] || (next_holiday != holidays_.end() && *next_holiday == date.day)) return seconds;
  for (const auto& [from, to] : week_.shifts) seconds += std::clamp(date.second.value_or(0), from, to) - from;
  return seconds;
}

Ticks Calendar::ticks_at(const Date& date) const {
  return to_ticks((seconds_worked_before(date) - origin_) / seconds_per_unit_);
}

Date Calendar::date_at(Ticks moment, bool prefers_closing) const {
  const double target = std::round(origin_ + to_units(moment) * seconds_per_unit_);
  const auto reaches = [&](double worked) {
    return prefers_closing && target > origin_ ? worked >= target : worked > target;
  };
  std::int64_t day = first_day_ - 1;  // whose night shift may reach into the first
  for (std::int64_t last = last_day; day < last;) {
    const std::int64_t middle = day + (last - day) / 2;
    if (reaches(seconds_of_shifts_before({middle + 1}))) {
      last = middle;
    } else {
      day = middle + 1;
    }
  }
  double worked = seconds_of_shifts_before({day});
  const auto on_the_clock = [day](double second) {
    return second > Date::seconds_per_day ? Date{day + 1, second - Date::seconds_per_day} : Date{day, second};
  };
  for (const auto& [from, to] : week_.shifts) {
    if (reaches(worked + to - from)) return on_the_clock(from + target - worked);
    worked += to - from;
  }
  return on_the_clock(week_.shifts.back().to);
}

std::string with_weekday(const Date& date) {
  return warpline::concat(weekdays[date.weekday()].substr(0, 3), ' ', to_text(date));
}

}  // namespace workshop
