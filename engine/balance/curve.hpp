#pragma once

#include <vector>

#include "engine/partition/traffic.hpp"

namespace warpline::detail {

/// All units, in an order that keeps neighbours near each other.
using Curve = std::vector<std::uint32_t>;

/// For a model whose links say nothing: consecutive ids are usually neighbours.
Curve curve_by_ids(std::size_t units);
/// Grows compact patches of about `patch_size` LPs along the links, each next to earlier ones. Units are LPs.
Curve curve_by_links(const Traffic& traffic, std::size_t patch_size);

}  // namespace warpline::detail
