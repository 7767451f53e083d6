#pragma once

#include "engine/cluster/cluster.hpp"
#include "engine/partition/groups.hpp"
#include "engine/partition/partition.hpp"
#include "warpline/model.hpp"
#include "warpline/options.hpp"

namespace warpline::detail {

struct FirstPartition {
  Partition partition;
  Groups groups;  // on the root
};

/// Places the LPs on the first `ranks` ranks or fewer, as --partition asks. All processes call it together.
FirstPartition choose_partition(Cluster& cluster, const ModelBase& model, const Options& options,
                                const RunConstants& constants, int ranks);

}  // namespace warpline::detail
