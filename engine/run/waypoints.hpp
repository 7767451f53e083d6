#pragma once

#include <map>

#include "engine/run/steps.hpp"
#include "engine/scheduler/waypoint.hpp"

namespace warpline::detail {

/// The hosted ranks' waypoints. All processes call everything here together, while the ranks rest.
class Waypoints {
 public:
  Waypoints(Cluster& cluster, const RankPlan& plan) : cluster_(cluster), plan_(plan) {}

  /// Whether the model may stop the run, and a copy of each rank fits in memory.
  bool are_useful(HostedRanks ranks) const;
  /// Also asks for the next ones.
  void take(HostedRanks ranks);
  /// `reached` is the cut up to which the rows have been written.
  void go_back(HostedRanks ranks, const Key& reached);

 private:
  Cluster& cluster_;
  const RankPlan& plan_;
  std::map<int, Waypoint> waypoints_;
};

}  // namespace warpline::detail
