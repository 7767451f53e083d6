#pragma once

#include <set>

#include "warpline/blocks/queueing/network.hpp"

namespace warpline::queueing {

inline constexpr std::uint64_t most_named_servers = 100'000;
inline constexpr std::size_t most_periods = 400;

/// The largest capacity that it ever has.
inline std::uint64_t most_servers(const Resource& resource) {
  return resource.shifts ? static_cast<std::uint64_t>(std::ranges::max(resource.shifts->values())) : resource.capacity;
}

/// Unless it names its own, a period ends wherever the rate or the capacity changes.
inline std::optional<Schedule> periods_of(const Resource& resource, const std::optional<Schedule>& rate) {
  if (resource.periods) return resource.periods;
  const std::optional<Schedule>& leading = rate ? rate : resource.shifts;
  if (!leading) return std::nullopt;
  std::set<Time> times(leading->times().begin(), leading->times().end());
  if (resource.shifts && resource.shifts->period() == leading->period())
    times.insert(resource.shifts->times().begin(), resource.shifts->times().end());
  if (times.size() > most_periods) return std::nullopt;
  return Schedule({times.begin(), times.end()}, std::vector<double>(times.size()), leading->period());
}

/// Throws KeyError for what is wrong with a resource by itself.
inline void check_settings(const std::string& name, const Resource& resource) {
  const auto require = [&](bool holds, const char* key, const auto&... cause) {
    if (!holds) throw KeyError(name + key, cause...);
  };
  for (const double servers : resource.shifts ? resource.shifts->values() : std::vector<double>()) {
    require(servers == std::floor(servers) && servers <= most_named_servers, ".capacity",
            "a shift needs a whole number of servers up to ", most_named_servers, ", got ", servers);
  }
  require(most_servers(resource) > 0, ".capacity", "must be at least 1");
  require(resource.shifts || !resource.handover, ".handover", "needs a capacity that follows a schedule");
  require(!resource.breakdowns || most_servers(resource) <= most_named_servers, ".capacity", "must be at most ",
          most_named_servers, " with breakdowns");
  require(!resource.breakdowns || resource.breakdowns->uptime.mean() > 0, ".breakdowns.uptime",
          "the mean must be positive");
  for (const double chance : resource.balk)
    require(chance >= 0 && chance <= 1, ".balk", "a chance must lie from 0 to 1, got ", chance);
  require(resource.within.value_or(0) >= 0, ".within", "must not be negative");
  require(resource.when_full == WhenFull::lose || resource.queue_limit != unlimited, ".when_full",
          "needs a queue_limit");
  require(resource.order == Order::preemptive || resource.preempted == Preempted::resume, ".preempted",
          R"(needs order = "preemptive")");
  require(!resource.periods || resource.periods->size() <= most_periods, ".periods", "there can be at most ",
          most_periods);
}

}  // namespace warpline::queueing
