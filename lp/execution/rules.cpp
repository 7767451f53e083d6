#include "warpline/detail/rules.hpp"

#include <algorithm>

#include "warpline/errors.hpp"

namespace warpline::detail {

void Rules::seal() {
  std::stable_sort(outgoing.begin(), outgoing.end(), [](const Link& a, const Link& b) {
    return a.peer != b.peer ? a.peer < b.peer : a.lookahead < b.lookahead;
  });
  outgoing.shrink_to_fit();
}

std::optional<Time> Rules::lookahead_to(LpId target) const {
  Time lookahead = any_lookahead;
  if (!outgoing.empty()) {
    // A binary search without branches: the destination is usually random.
    const Link* link = outgoing.data();
    for (std::size_t count = outgoing.size(); count > 1; count -= count / 2) {
      link += link[count / 2 - 1].peer < target ? count / 2 : 0;
    }
    if (link->peer == target) lookahead = std::min(lookahead, link->lookahead);
  }
  return lookahead < forever ? std::optional(lookahead) : std::nullopt;
}

void Rules::check_send(LpId target, Time delay) const {
  const std::optional<Time> lookahead = lookahead_to(target);
  if (!lookahead) throw ModelError("sent to LP ", target, " over no link; declare one in init with link or link_any");
  if (delay < *lookahead) {
    throw ModelError("sent to LP ", target, " with delay ", delay, ", below the link's lookahead ", *lookahead);
  }
}

}  // namespace warpline::detail
