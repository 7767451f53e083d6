#pragma once

#include "engine/checkpoint/manifest.hpp"
#include "engine/cluster/cluster.hpp"
#include "engine/cluster/memory.hpp"
#include "engine/scheduler/rank_plan.hpp"

namespace warpline::detail {

/// What the job may use. All processes call it together.
MemoryBudget measure_budget(Cluster& cluster);

/// Checks the options and settles what they leave open. All processes call it together.
RankPlan make_plan(Cluster& cluster, const ModelBase& model, const Options& options, const MemoryBudget& budget,
                   const RunProgress& progress);

/// Such a run can serve only as the start of forks. One that resumes itself is after a result of its own.
inline bool may_end_in_warm_up(const Options& options) { return !options.checkpoint.empty() && !options.resume; }

}  // namespace warpline::detail
