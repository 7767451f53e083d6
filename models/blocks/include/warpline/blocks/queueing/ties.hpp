#pragma once

#include <cfloat>
#include <numeric>

#include "warpline/blocks/queueing/block_plan.hpp"

// With fixed times, several events can be due at one time, but sums of doubles miss that time by a rounding error.
// Where jobs reach a resource one at a time, it only has to wait for a service that ends within that error. Any other
// resource collects all arrivals of the instant before it decides, and then all times are rounded to a lattice.
// A network in which no two events can coincide needs neither.

namespace warpline::queueing {

/// The finest step of which all of a network's fixed times are multiples.
class Lattice {
 public:
  std::vector<Time> milestones;  // such as the run's end, which an event must not miss by a rounding error
  bool snaps = false;

  /// `scale` is the size of the numbers that the value was worked out from.
  void include(double value, double scale) {
    if (value <= 0 || ticks_ > most_ticks) return;
    shortest_ = std::min(shortest_, value);
    const double error = 4 * DBL_EPSILON * scale;
    const auto fits = [&](double ticks) {
      return std::abs(value * ticks - std::round(value * ticks)) <= error * ticks;
    };
    for (double ticks = ticks_; ticks <= most_ticks && error * ticks < 1e-4; ticks *= 10) {
      if (!fits(ticks)) continue;
      ticks_ = ticks;
      return;
    }
    // The value is no decimal, but may be a fraction such as seconds in hours. Its continued fraction finds the step.
    double rest = value * ticks_;
    double factor = 1;
    for (double before = 0; ticks_ * factor <= most_ticks && !fits(ticks_ * factor);) {
      rest = 1 / (rest - std::floor(rest));
      before = std::exchange(factor, std::floor(rest) * factor + before);
    }
    ticks_ *= factor;
  }

  bool exists() const { return ticks_ <= most_ticks; }

  /// Whether a delay lies on the lattice. For the rest of an interrupted service, which may have been fixed or random.
  bool is_near_a_step(Time delay, Time now) const {
    return snaps && std::abs(delay - nearest(delay)) <= noise(now + delay);
  }

  /// The time after a fixed delay.
  Time after(Time now, Time delay) const {
    const Time sum = now + delay;
    if (snaps && sum * ticks_ < 0x1p48 && nearest(now) == now) return std::max(now, nearest(sum));
    for (const Time milestone : milestones) {
      if (delay > 0 && milestone > now + delay / 2 && std::abs(sum - milestone) <= drift(sum)) return milestone;
    }
    return sum;
  }

  /// The rounding error of a few sums.
  static Time noise(Time now) { return 1e-13 * now; }
  /// The most that a chain of sums from time 0 can be off.
  Time drift(Time now) const {
    return std::min(exists() ? 0.25 / ticks_ : 1e-9 * now, noise(now) + now * now * DBL_EPSILON / shortest_);
  }

 private:
  static constexpr double most_ticks = 1e10;

  Time nearest(Time time) const { return std::round(time * ticks_) / ticks_; }

  double ticks_ = 1;  // in a unit of time
  Time shortest_ = forever;
};

/// Finds where events can meet, marks the blocks, and returns the lattice.
class TieFinder {
 public:
  TieFinder(std::vector<BlockPlan>& blocks, const std::vector<Route>& routes)
      : blocks_(blocks), targets_(targets_by_block(blocks)), keeps_pace_(blocks.size()) {
    for (LpId id = 0; id < blocks.size(); ++id) keeps_pace_[id] = see_times(blocks[id]) || sends_groups(blocks[id]);
    for (const Route& route : routes) {
      for (const PlannedStop& stop : route) keeps_pace_[stop.at] = see(stop.service) || keeps_pace_[stop.at];
    }
  }

  Lattice find() {
    spread_pace();
    std::vector<std::size_t> files(blocks_.size());  // how many streams of jobs at fixed times reach each block
    for (LpId id = 0; id < blocks_.size(); ++id) {
      const Resource* resource = blocks_[id].as<Resource>();
      const bool is_single_file =
          !sends_groups(blocks_[id]) &&
          (blocks_[id].as<Source>() || (resource && resource->capacity == 1 && !resource->shifts));
      for (const LpId target : keeps_pace_[id] ? targets_[id] : std::vector<LpId>()) {
        blocks_[target].may_tie = keeps_pace_[target];
        if (blocks_[id].is_paced) files[target] += is_single_file ? 1 : 2;
      }
    }
    for (LpId id = 0; id < blocks_.size(); ++id) {
      BlockPlan& block = blocks_[id];
      const Resource* resource = block.as<Resource>();
      block.gathers =
          block.is_paced && (block.as<Router>() || (resource && (files[id] > 1 || has_other_ties(block, *resource))));
      lattice_.snaps = lattice_.snaps || (block.gathers && lattice_.exists());
    }
    return lattice_;
  }

 private:
  /// Whether it sends several jobs at once, whatever its times.
  static bool sends_groups(const BlockPlan& block) {
    return block.batch || (block.as<Source>() && block.as<Source>()->group);
  }

  /// Adds the fixed values to the lattice, and returns whether there are any. A trace's gaps are differences of times,
  /// so their rounding error is that of those times.
  bool see(const std::optional<Distribution>& distribution) {
    if (!distribution) return false;
    double total = 0;
    for (const double value : distribution->fixed_values())
      lattice_.include(value, distribution->is_trace() ? total += value : value);
    return distribution->is_discrete();
  }

  /// Adds the block's fixed times to the lattice. Returns whether jobs can leave it at fixed intervals.
  bool see_times(const BlockPlan& block) {
    lattice_.include(block.routing.travel_time, block.routing.travel_time);
    if (const Source* source = block.as<Source>()) return !source->rate && see(source->interarrival);
    const Resource* resource = block.as<Resource>();
    if (resource == nullptr) return true;
    for (const std::optional<Distribution>& patience : block.patiences.entries) see(patience);
    for (const std::optional<Distribution>& setup : block.setups.entries) see(setup);
    if (block.batch && block.batch->max_wait < forever) lattice_.include(block.batch->max_wait, block.batch->max_wait);
    if (resource->breakdowns) {
      see(resource->breakdowns->uptime);
      see(resource->breakdowns->repair);
    }
    for (std::size_t step = 0; resource->shifts && step < resource->shifts->size(); ++step) {
      if (const Time end = resource->shifts->end_of(step); end < forever) lattice_.include(end, end);
    }
    bool has_fixed_service = false;
    for (const std::optional<Distribution>& service : block.services.entries)
      has_fixed_service = see(service) || has_fixed_service;
    return has_fixed_service;
  }

  void spread_pace() {
    std::vector<LpId> open;
    for (LpId id = 0; id < blocks_.size(); ++id) {
      blocks_[id].is_paced = (blocks_[id].as<Source>() && keeps_pace_[id]) || sends_groups(blocks_[id]);
      if (blocks_[id].is_paced) open.push_back(id);
    }
    while (!open.empty()) {
      const LpId id = open.back();
      open.pop_back();
      for (const LpId target : targets_[id]) {
        if (!std::exchange(blocks_[target].is_paced, true) && keeps_pace_[target]) open.push_back(target);
      }
    }
  }

  static bool has_other_ties(const BlockPlan& block, const Resource& resource) {
    const auto& breakdowns = resource.breakdowns;
    const auto is_fixed = [](const std::optional<Distribution>& patience) {
      return patience && patience->is_discrete();
    };
    return resource.shifts || resource.keep || resource.batch ||
           std::ranges::any_of(block.patiences.entries, is_fixed) || (breakdowns && breakdowns->uptime.is_discrete()) ||
           (block.may_tie && (block.order != Order::fifo || block.may_be_blocked));
  }

  std::vector<BlockPlan>& blocks_;
  std::vector<std::vector<LpId>> targets_;
  std::vector<bool> keeps_pace_;
  Lattice lattice_;
};

}  // namespace warpline::queueing
