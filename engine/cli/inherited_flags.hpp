#pragma once

#include "engine/cli/flag_table.hpp"
#include "engine/cluster/cluster.hpp"

namespace warpline::detail {

/// On a resume or a fork, gives each `inherited` flag that the user left out the value that the checkpoint records.
void inherit_flags(Cluster& cluster, const Options& options, FlagTable& table);

}  // namespace warpline::detail
