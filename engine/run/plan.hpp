#pragma once

#include "engine/checkpoint/manifest.hpp"
#include "engine/cluster/cluster.hpp"
#include "engine/cluster/memory.hpp"
#include "engine/scheduler/rank_plan.hpp"

namespace warpline::detail {

/// Finds the memory that the job may use. All processes call it together.
MemoryBudget measure_budget(Cluster& cluster);

/// Checks the options and settles what they leave open. All processes call it together.
RankPlan make_plan(Cluster& cluster, const ModelBase& model, const Options& options, const MemoryBudget& budget,
                   const RunProgress& progress);

/// A run that ends in its warm-up is useful only as the start of forks. One with --resume is meant to give its own
/// result.
inline bool may_end_in_warm_up(const Options& options) { return !options.checkpoint.empty() && !options.resume; }

}  // namespace warpline::detail
