#pragma once

#include <vector>

#include "engine/partition/traffic.hpp"

namespace warpline::detail {

/// All units of migration, in an order that keeps neighbours near each other.
using Curve = std::vector<std::uint32_t>;

/// For a model whose links do not show its neighbours. Consecutive ids usually are neighbours.
Curve curve_by_ids(std::size_t units);
/// Grows compact patches of about `patch_size` units along the links, each next to earlier ones. It takes the traffic
/// between units.
Curve curve_by_links(const Traffic& traffic, std::size_t patch_size);

}  // namespace warpline::detail
