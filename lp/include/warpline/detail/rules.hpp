#pragma once

#include <optional>
#include <vector>

#include "warpline/key.hpp"

namespace warpline::detail {

struct Link {
  LpId peer;
  Time lookahead;
  double weight;  // its expected share of the traffic, for partitioning

  friend bool operator==(const Link&, const Link&) = default;
};

/// What an LP declared in init. Fixed from then on, so never saved; neighbours with equal rules share one copy.
struct Rules {
  Time any_lookahead = forever;  // for every destination; `forever` where none was declared
  Time end = forever;
  std::vector<Link> outgoing;
  std::vector<Link> incoming;

  /// Sorts the links for `lookahead_to`. Of two links to one LP, the shorter lookahead holds.
  void seal();
  /// The fast path, for links that are few or lead to consecutive LPs. After false, the full check must decide.
  [[gnu::always_inline]] bool plainly_allows(LpId target, Time delay) const {
    if (outgoing.size() > 8) {
      const LpId guess = target - outgoing.front().peer;
      return guess < outgoing.size() && outgoing[guess].peer == target && outgoing[guess].lookahead <= delay;
    }
    int matches = 0;  // with no branch, since the destination is usually random
    for (const Link& link : outgoing) matches += (link.peer == target ? 1 : 0) & (link.lookahead <= delay ? 1 : 0);
    return matches > 0;
  }
  std::optional<Time> lookahead_to(LpId target) const;
  /// Throws a ModelError unless these rules allow the send.
  void check_send(LpId target, Time delay) const;
  void check_send_at(LpId target, Time now, Time time) const;
  /// Throws a ModelError where there is no link.
  Time required_lookahead(LpId target) const;

  friend bool operator==(const Rules&, const Rules&) = default;
};

}  // namespace warpline::detail
