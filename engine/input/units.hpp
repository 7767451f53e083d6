#pragma once

#include <optional>
#include <string_view>

namespace warpline::detail {

struct Unit {
  std::string_view dimension;
  std::string_view spellings;  // in lower case, each between bars
  double size = 1;
  double zero = 0;        // the value, in this unit, of the dimension's zero
  bool is_clock = false;  // as h:mm; `size` is then that of the first of two parts

  /// Whether, in a title, it tells what 4:05 means.
  bool settles_clocks() const { return size >= 3600 || (is_clock && size == 60); }
};

/// A spelling such as "m" depends on the dimension, which is that of `like`. Null for one that is not known.
const Unit* find_unit(std::string_view spelling, const Unit* like = nullptr);

/// Turns the values of one column into the unit that the model wants.
struct Conversion {
  const Unit* wanted = nullptr;  // null for a column with no unit
  const Unit* titled = nullptr;  // null where the title names none
  double seconds_per_day = 0;

  double convert(double value, const Unit* from) const;
  bool is_time() const { return wanted != nullptr && wanted->dimension == "time"; }
};

/// A duration such as 1:30, 1:30:15.5 or "2 days 01:30:00".
struct ClockReading {
  double seconds = 0;         // where two parts are hours and minutes
  bool is_ambiguous = false;  // they may be minutes and seconds too
};

std::optional<ClockReading> read_clock(std::string_view cell);

}  // namespace warpline::detail
