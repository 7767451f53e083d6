#pragma once

#include "engine/output/output.hpp"
#include "engine/run/totals.hpp"
#include "engine/scheduler/hosted_ranks.hpp"

namespace warpline::detail {

/// Ends a run after its last synchronisation point: finds why it ended, calls the LPs' `finish`, and publishes the
/// output.
/// All processes call it together. Throws an EventFailure where the model failed.
void conclude(Cluster& cluster, const RankPlan& plan, HostedRanks ranks, const Totals& totals,
              std::optional<std::string> error, Output& output, Result& result);

}  // namespace warpline::detail
