#pragma once

#include "warpline/engine/cluster/cluster.hpp"
#include "warpline/engine/model.hpp"
#include "warpline/engine/options.hpp"
#include "warpline/engine/partition/partition.hpp"

namespace warpline::detail {

/// Places the LPs on the first `ranks` ranks, as --partition asks. All processes call it together.
Partition choose_partition(Cluster& cluster, const ModelBase& model, const Options& options,
                           const RunConstants& constants, int ranks);

}  // namespace warpline::detail
