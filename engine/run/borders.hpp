#pragma once

#include "engine/scheduler/hosted_ranks.hpp"

namespace warpline::detail {

/// Tells each rank at which LPs, and with what lookahead, the others can reach it. All processes call it together,
/// whenever LPs have been placed.
void survey_borders(Cluster& cluster, const RankPlan& plan, HostedRanks ranks);

}  // namespace warpline::detail
