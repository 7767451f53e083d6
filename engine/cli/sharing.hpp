#pragma once

#include <vector>

#include "engine/cluster/cluster.hpp"
#include "engine/input/shared_files.hpp"

namespace warpline::detail {

/// Has the root read those files for all. One that it cannot read, or that is too large for a table, is left to its
/// readers, which know what to say; a pipe cannot be, so it is refused. A lone process only taps its pipes. All
/// processes call it together.
void share_files(Cluster& cluster, const std::vector<std::string>& paths, SharedFiles& files);

}  // namespace warpline::detail
