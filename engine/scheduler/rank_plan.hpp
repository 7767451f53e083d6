#pragma once

#include "engine/partition/groups.hpp"
#include "engine/partition/partition.hpp"
#include "lp/execution/mechanisms.hpp"
#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

/// What every rank of a run is given.
struct RankPlan {
  const ModelBase& model;
  const Options& options;
  RunConstants constants;
  Partition partition;
  Groups groups;  // on the root
  int ranks;
  Sync sync;
  std::size_t memory_limit;  // for speculation
  Mechanisms mechanisms;

  /// All LPs are on rank 0.
  bool is_gathered() const { return partition.ranks() == 1; }
};

}  // namespace warpline::detail
