#pragma once

#include <map>

#include "engine/scheduler/hosted_ranks.hpp"
#include "engine/scheduler/memory_checkpoint.hpp"

namespace warpline::detail {

/// The hosted ranks' in-memory checkpoints. All processes call everything here together, at a synchronisation point.
class MemoryCheckpoints {
 public:
  MemoryCheckpoints(Cluster& cluster, const RankPlan& plan) : cluster_(cluster), plan_(plan) {}

  /// Whether the model may stop the run, and a copy of each rank fits in memory.
  bool are_useful(HostedRanks ranks) const;
  /// Copies each rank, and asks for a synchronisation point for the next copies.
  void take(HostedRanks ranks);
  /// Restores the copies. Rows have been written up to `reached`, so the replay skips those.
  void go_back(HostedRanks ranks, const Key& reached);

 private:
  Cluster& cluster_;
  const RankPlan& plan_;
  std::map<int, MemoryCheckpoint> copies_;
};

}  // namespace warpline::detail
