#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

namespace warpline::detail {

/// A chain of events, as its length and the LPs that have most of them (Misra and Gries 1982). An LP's count is exact
/// where the chain has few LPs, and otherwise too low by at most a ninth of the length.
struct Chain {
  struct Member {
    std::uint32_t lp = 0;
    std::uint32_t events = 0;
  };

  std::uint64_t length = 0;
  std::array<Member, 8> members{};

  void extend(std::uint32_t lp) {
    ++length;
    auto* member = std::ranges::find(members, lp, &Member::lp);
    if (member == members.end()) member = std::ranges::find(members, 0U, &Member::events);
    if (member != members.end()) {
      *member = {lp, std::max(member->events, member->events + 1)};
      return;
    }
    for (Member& other : members) --other.events;
  }
};

}  // namespace warpline::detail
