#include "schedule.hpp"

namespace flights {

Schedule example_schedule() {
  constexpr Minutes first_morning = 20'822 * day + 12 * hour;  // 2027-01-04, 06:00 in Chicago
  constexpr std::uint32_t hub = 4;
  constexpr std::array<Minutes, hub> durations = {120, 150, 145, 135};
  Schedule schedule{{{"ATL", 33.6, -84.4, "America/New_York"},
                     {"DEN", 39.9, -104.7, "America/Denver"},
                     {"DFW", 32.9, -97.0, "America/Chicago"},
                     {"LGA", 40.8, -73.9, "America/New_York"},
                     {"ORD", 42.0, -87.9, "America/Chicago"}},
                    {"", "XX"},
                    {}};
  for (std::uint32_t aircraft = 0; aircraft < 12; ++aircraft) {
    schedule.labels.push_back(warpline::concat("X", aircraft + 1));
    for (std::uint32_t trip = 0; trip < 8; ++trip) {
      const std::uint32_t days = trip / 4;
      const std::uint32_t spoke = (aircraft + trip / 2) % hub;
      const Minutes since_morning = 5 * aircraft + 190 * (trip % 4);
      schedule.legs.push_back({.departure = first_morning + days * day + since_morning,
                               .duration = durations.at(spoke),
                               .row = static_cast<std::uint32_t>(schedule.legs.size() + 1),
                               .origin = trip % 2 == 0 ? hub : spoke,
                               .destination = trip % 2 == 0 ? spoke : hub,
                               .carrier = 1,
                               .tail = aircraft + 2,
                               .local_hour = static_cast<std::uint8_t>(6 + since_morning / hour)});
    }
  }
  return schedule;
}

}  // namespace flights
