#pragma once

#include <bit>

#include "engine/balance/diffusion.hpp"
#include "engine/partition/groups.hpp"
#include "engine/partition/partition.hpp"

namespace warpline::detail {

/// The units of migration. In a partition of blocks a unit is 2^grain consecutive LPs, so that the table of owners fits
/// in the cache. In any other it is a group of LPs that short links join, or a single LP.
class Units {
 public:
  Units(const Partition& first, const Groups& groups, LpId lps, int ranks) : groups_(groups), lps_(lps) {
    const LpId most_units = std::max<LpId>(16'384, 4 * tiles_per_rank * static_cast<LpId>(ranks));
    if (first.is_block()) grain_ = static_cast<unsigned>(std::bit_width((lps - 1) / most_units));
  }

  unsigned grain() const { return grain_; }
  std::uint32_t of(std::uint32_t lp) const { return groups_.of_lp.empty() ? lp >> grain_ : groups_.of_lp[lp]; }
  std::size_t count() const {
    return (groups_.of_lp.empty() ? (lps_ - 1) >> grain_ : std::ranges::max(groups_.of_lp)) + 1;
  }

  Placement placement_of(const Partition& partition) const {
    Placement placement{partition.ranks(), std::vector<int>(count())};
    for (LpId lp = 0; lp < lps_; lp += LpId{1} << grain_)
      placement.owners[of(static_cast<std::uint32_t>(lp))] = partition.owner(static_cast<std::uint32_t>(lp));
    return placement;
  }

 private:
  const Groups& groups_;
  LpId lps_;
  unsigned grain_ = 0;
};

}  // namespace warpline::detail
