#pragma once

#include <vector>

#include "engine/cluster/cluster.hpp"
#include "engine/input/shared_files.hpp"

namespace warpline::detail {

/// The root reads these files and broadcasts them. All processes must call it.
/// A file that is unreadable or too large is skipped, so that its reader reports that. A pipe cannot be read again, so
/// such a pipe is refused here. A single process shares nothing, and only takes the checksums of its pipes.
void share_files(Cluster& cluster, const std::vector<std::string>& paths, SharedFiles& files);

}  // namespace warpline::detail
