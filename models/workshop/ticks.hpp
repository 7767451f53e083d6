#pragma once

#include <bit>
#include <cmath>
#include <warpline/warpline.hpp>

namespace workshop {

/// Working time, always a whole number. So 0.1 + 0.2 hours end with 0.3, and ties do not depend on the unit.
using Ticks = double;

constexpr Ticks ticks_per_unit = 3'600'000;
/// In units. Up to here every tick has a virtual time of its own.
constexpr double max_horizon = 1e8;

inline Ticks to_ticks(double units) { return std::round(units * ticks_per_unit); }
inline double to_units(Ticks ticks) { return ticks / ticks_per_unit; }

/// The delay from `now` to a tick's virtual time. That time has an even last bit, so that `now + delay` rounds to it
/// from every `now`, and events of one tick tie.
inline warpline::Time delay_until(Ticks moment, warpline::Time now) {
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(to_units(moment)) & ~std::uint64_t{1}) - now;
}

}  // namespace workshop
