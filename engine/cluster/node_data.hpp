#pragma once

#include "engine/cluster/cluster.hpp"
#include "warpline/shared_array.hpp"

namespace warpline::detail {

/// The first process of each node calls `build`, and then all call `receive` with the bytes that it gave. A
/// `SharedArray` in those bytes lies in a file in memory, which all map. Returns false, and calls neither, if the
/// process has nobody to share with. All processes call it together, and all throw if one does.
bool share_on_node(Cluster& cluster, const std::function<Bytes()>& build, const std::function<void(ByteView)>& receive);

}  // namespace warpline::detail
