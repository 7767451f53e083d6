#pragma once

#include "engine/scheduler/hosted_ranks.hpp"

// These name the LPs of a cycle of zero-delay events. All processes call them together, at a synchronisation point.

namespace warpline::detail {

/// Names the LPs of a chain that reached its limit in the event with that key.
std::string lps_in_chain(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, const Key& key);

/// Call it after a `RunawayAlarm`. If the events pile up without bound, returns the error that ends the run.
std::optional<std::string> judge_runaway(Cluster& cluster, const RankPlan& plan, HostedRanks ranks);

}  // namespace warpline::detail
