#pragma once

#include "engine/checkpoint/manifest.hpp"
#include "engine/cluster/cluster.hpp"
#include "engine/run/memory.hpp"
#include "engine/scheduler/scheduler.hpp"

namespace warpline::detail {

/// What the job may use. All processes call it together.
MemoryBudget measure_budget(Cluster& cluster);

/// Checks the options and settles what they leave open. All processes call it together.
RankPlan make_plan(Cluster& cluster, const ModelBase& model, const Options& options, const MemoryBudget& budget,
                   const Standing& standing);

/// Such a run can serve only as the start of forks. One that resumes itself is after a result of its own.
inline bool may_end_in_warm_up(const Options& options) { return !options.checkpoint.empty() && !options.resume; }

/// Tells the user, once for all processes.
void warn(const Cluster& cluster, const Options& options, std::string_view text);

}  // namespace warpline::detail
