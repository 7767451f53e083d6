#pragma once

#include "engine/scheduler/hosted_ranks.hpp"

// Names the LPs of a cycle of zero-delay events. All processes call these together, while the ranks rest.

namespace warpline::detail {

/// For a chain that has failed at its limit, in the event with that key.
std::string lps_in_chain(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, const Key& key);

/// After a `RunawayAlarm`. Returns the error that ends the run, if the events pile up without bound.
std::optional<std::string> judge_runaway(Cluster& cluster, const RankPlan& plan, HostedRanks ranks);

}  // namespace warpline::detail
