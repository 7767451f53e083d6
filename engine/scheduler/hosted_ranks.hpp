#pragma once

#include <chrono>

#include "engine/cluster/agreement.hpp"
#include "engine/scheduler/rank.hpp"

namespace warpline::detail {

/// The ranks of this process, which have consecutive numbers.
using HostedRanks = std::span<const std::unique_ptr<Rank>>;
using WallClock = std::chrono::steady_clock;

inline double seconds_since(WallClock::time_point start) {
  return std::chrono::duration<double>(WallClock::now() - start).count();
}

/// Steps the ranks until all are quiescent.
inline void drive(Cluster& cluster, HostedRanks ranks) {
  std::vector<Steppable*> machines;
  for (const auto& rank : ranks) machines.push_back(rank.get());
  cluster.drive(machines);
}

/// If the work throws for any rank, every process throws the same.
inline void on_every_rank(Cluster& cluster, HostedRanks ranks, const std::function<void(Rank&)>& work) {
  Failure failure;
  for (const auto& rank : ranks) {
    try {
      work(*rank);
    } catch (...) {
      failure.merge(Failure::current());
    }
  }
  merge_across(cluster, failure);
  failure.throw_if_any();
}

}  // namespace warpline::detail
