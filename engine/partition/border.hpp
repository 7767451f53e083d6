#pragma once

#include <map>
#include <span>
#include <vector>

#include "engine/partition/partition.hpp"
#include "gvt/safe_time.hpp"
#include "lp/execution/store.hpp"

namespace warpline::detail {

/// The links from one rank's LPs to those of other ranks.
struct Border {
  Time lookahead = forever;           // the least of any link that leaves
  Time any_lookahead = forever;       // the least of the LPs that may send to any other
  std::map<int, Time> lookahead_to;   // the least of the declared links, by the rank that they lead to
  std::vector<std::uint32_t> beyond;  // the LPs that those links lead to, in rising order

  bool is_open() const { return any_lookahead < forever; }

  static Border of(const LpStore& lps, const Share& share, LpId lp_count);
};

/// The lookahead distance of each of the rank's LPs. `entries` are the ids of the LPs that other ranks have links to.
LookaheadDistances distances_from(std::span<const std::uint32_t> entries, const LpStore& lps, const Share& share);

}  // namespace warpline::detail
