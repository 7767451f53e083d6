#pragma once

#include <absl/time/time.h>

#include <map>
#include <optional>

#include "schedule.hpp"

namespace flights {

/// Minutes since midnight, from 659, "0659", "659.0", "6:59" or "6:59 AM". 2400 is the end of the day.
std::optional<Minutes> read_clock(std::string_view text);

/// A date with a time of day.
struct Moment {
  Minutes on_the_clock = 0;
  std::optional<Minutes> offset = {};  // east of UTC, where one is written
};

/// Throws an InputError that starts with `subject`.
Moment read_moment(std::string_view subject, std::string_view text, warpline::DateOrder order);

/// The system's time-zone database.
class TimeZones {
 public:
  using Id = std::uint32_t;

  /// None for a name that the database lacks.
  std::optional<Id> find(const std::string& name);
  /// A time that the clocks pass twice is the first, and one that they skip counts as if they had not.
  Minutes to_utc(Id zone, Minutes local) const;
  /// False for a time that the clocks skip or pass twice.
  bool is_unique(Id zone, Minutes local) const;

 private:
  std::map<std::string, Id> ids_;
  std::vector<absl::TimeZone> zones_;
};

}  // namespace flights
