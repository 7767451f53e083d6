#pragma once

#include "engine/cluster/cluster.hpp"
#include "engine/partition/partition.hpp"
#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

/// Places the LPs on the first `ranks` ranks, as --partition asks. All processes call it together.
Partition choose_partition(Cluster& cluster, const ModelBase& model, const Options& options,
                           const RunConstants& constants, int ranks);

}  // namespace warpline::detail
