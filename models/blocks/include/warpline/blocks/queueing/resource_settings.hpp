#pragma once

#include <set>

#include "warpline/blocks/queueing/ties.hpp"

namespace warpline::queueing {

inline constexpr std::uint64_t most_named_servers = 100'000;
inline constexpr std::size_t most_periods = 400;
inline constexpr std::uint64_t most_in_a_group = 1'000'000;

inline std::uint64_t as_servers(double value) {
  return value < forever ? static_cast<std::uint64_t>(value) : unlimited;
}

/// The largest capacity that it has from that time on.
inline std::uint64_t most_servers(const Resource& resource, Time from = 0) {
  if (!resource.shifts) return resource.capacity;
  const std::span<const double> values = resource.shifts->values();
  return as_servers(std::ranges::max(
      resource.shifts->period() < forever ? values : values.subspan(resource.shifts->step_at(from).index)));
}

/// 0 if it has servers on duty at that time, and otherwise when it next has any.
inline Time opening_time(const Resource& resource, Time time) {
  if (!resource.shifts) return 0;
  Time opens = 0;
  Schedule::Step step = resource.shifts->step_at(time + Lattice::noise(time));
  while (resource.shifts->values()[step.index] == 0 && (opens = step.end) < forever)
    step = resource.shifts->step_at(opens);
  return opens;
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
    require(servers == std::floor(servers) && (servers <= most_named_servers || servers == forever), ".capacity",
            "a shift needs a whole number of servers up to ", most_named_servers, ", or inf, got ", servers);
  }
  require(most_servers(resource) > 0, ".capacity", "must be at least 1");
  require(resource.shifts || !resource.handover, ".handover", "needs a capacity that follows a schedule");
  require(!resource.handover || most_servers(resource) != unlimited, ".handover", "needs shifts with a limit");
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
  const bool preempts = resource.order == Order::preemptive;
  require(!resource.keep || !preempts, ".keep",
          R"(a kept server cannot be taken away, so the order cannot be "preemptive")");
  require(!resource.keep || !resource.handover, ".keep", "a kept server cannot be handed over; leave out 'handover'");
  if (!resource.batch) return;
  require(resource.batch->size >= 1, ".batch.size", "must be at least 1");
  require(resource.batch->max_wait >= 0, ".batch.max_wait", "must not be negative, got ", resource.batch->max_wait);
  require(!resource.keep, ".batch", "the jobs of a batch share a server, so none can keep it");
  require(!preempts, ".batch", R"(a batch is not interrupted, so the order cannot be "preemptive")");
  const auto has_own_times = [](const auto& entry) { return entry.second.service || entry.second.setup; };
  require(!resource.setup && std::ranges::none_of(resource.by_type, has_own_times), ".batch",
          "a batch may mix job types, so it can have no 'setup', and no 'service' by type");
}

/// The same for a source.
inline void check_settings(const std::string& name, const Source& source) {
  if (source.interarrival.mean() == 0 && !has_last_job(source))
    throw KeyError(name + ".interarrival", "the mean must be positive, unless the source has a limit");
  if (source.rate && std::ranges::max(source.rate->values()) == forever)
    throw KeyError(name + ".rate", "must be finite");
  if (!(source.until >= 0)) throw KeyError(name + ".until", "must not be negative, got ", source.until);
  if (!source.group) return;
  const auto is_a_size = [](double value) { return value == std::floor(value) && value <= most_in_a_group; };
  if (!source.group->is_discrete() || !std::ranges::all_of(source.group->fixed_values(), is_a_size))
    throw KeyError(name + ".group", "must give whole numbers up to ", most_in_a_group,
                   ", as 'poisson', 'integer' and 'empirical' can");
  if (source.group->mean() == 0) throw KeyError(name + ".group", "the mean must be positive");
}

}  // namespace warpline::queueing
