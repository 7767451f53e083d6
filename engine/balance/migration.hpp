#pragma once

#include "engine/scheduler/hosted_ranks.hpp"

namespace warpline::detail {

/// Moves LPs, with their pending events, to where the plan's partition now puts them. Returns how many moved in all.
/// All processes call it together, at a synchronisation point.
std::uint64_t migrate(Cluster& cluster, const RankPlan& plan, HostedRanks ranks);

}  // namespace warpline::detail
