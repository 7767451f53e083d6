#pragma once

#include "engine/checkpoint/manifest.hpp"
#include "engine/scheduler/hosted_ranks.hpp"

namespace warpline::detail {

/// Hands the events of --inject to their ranks, and notes the file in `progress`.
/// A fork ignores the file that its origin had, since those events are already pending or past.
void inject(const Cluster& cluster, const RankPlan& plan, HostedRanks ranks, bool is_fork, bool warns,
            RunProgress& progress);

/// Sends the model's `on_fork` event, if it has one, at the first time after the checkpoint's.
void announce_fork(const Cluster& cluster, const RankPlan& plan, HostedRanks ranks, RunProgress& progress);

}  // namespace warpline::detail
