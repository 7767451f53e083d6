#pragma once

#include "engine/balance/curve.hpp"
#include "engine/balance/workload.hpp"

namespace warpline::detail {

inline constexpr std::size_t tiles_per_rank = 64;

/// Evens out a placement by moving few LPs. It cuts the curve into tiles, and busy ranks repeatedly hand over the tile
/// that helps most. No rank is left empty.
Placement diffuse(Placement placement, const Workload& workload, const Curve& curve);

}  // namespace warpline::detail
