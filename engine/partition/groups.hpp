#pragma once

#include "engine/partition/traffic.hpp"

namespace warpline::detail {

/// LPs that should share a rank, since only links with little lookahead join them.
struct Groups {
  std::vector<std::uint32_t> of_lp;  // empty where each LP stands alone
  int ranks = 0;                     // that the groups keep busy
  Traffic traffic = {};              // between the groups

  /// Turns the owners of the groups into those of the LPs.
  std::vector<int> expand(const std::vector<int>& owners) const;
};

/// Contracts the short links, as Unison does (Bai et al. 2024). Long lookahead between the ranks spares them rounds,
/// but large groups load them unevenly, so it picks the bound on the lookahead that promises the shortest run.
/// Unless ranks `may_idle`, there is a group for each.
Groups group_by_lookahead(Traffic traffic, int ranks, bool may_idle);

}  // namespace warpline::detail
