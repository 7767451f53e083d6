#pragma once

#include <optional>

#include "engine/balance/policy.hpp"
#include "engine/balance/units.hpp"
#include "engine/cluster/memory.hpp"
#include "engine/scheduler/hosted_ranks.hpp"

namespace warpline::detail {

/// Measures the load now and then, and says where the LPs should go. The root decides for all ranks. All processes call
/// everything here together, at a synchronisation point.
class Balancer {
 public:
  Balancer(Cluster& cluster, const RankPlan& plan, const MemoryBudget& budget, HostedRanks ranks,
           double seconds_to_populate);

  /// Whether a new placement migrates the LPs. Otherwise the run must start again from `init`.
  bool moves_states() const { return moves_states_; }
  /// Begins a measuring interval, and asks for a synchronisation point at its end.
  void watch(Time from);
  /// Ends the interval, and returns a new partition if one would pay.
  std::optional<Partition> step(Time reached);
  /// A line of advice for the user, or an empty string.
  std::string advice();

  static bool is_wanted(const RankPlan& plan);

 private:
  struct Footprint;

  Interval gather_interval(Time reached);
  Footprint measure_footprint() const;
  Placement shuffled();
  bool shuffles() const;
  Curve make_curve() const;

  Cluster& cluster_;
  const RankPlan& plan_;
  MemoryBudget budget_;
  HostedRanks ranks_;
  Partition first_partition_;
  Units units_;
  bool moves_states_;
  Planner planner_;
  std::optional<Policy> policy_;  // on the root
  RandomState random_;
  int shuffles_ = 0;
  WallClock::time_point began_ = WallClock::now();
  WallClock::time_point interval_began_;
  std::optional<WallClock::time_point> change_began_;
  double seconds_of_step_ = 0;
  Time interval_from_ = 0;
  std::vector<std::uint64_t> committed_before_;  // by hosted rank
};

}  // namespace warpline::detail
