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

Time Rules::required_lookahead(LpId target) const {
  const std::optional<Time> lookahead = lookahead_to(target);
  if (!lookahead) throw ModelError("sent to LP ", target, " over no link; declare one in init with link or link_any");
  return *lookahead;
}

void Rules::check_send(LpId target, Time delay) const {
  const Time lookahead = required_lookahead(target);
  if (delay >= lookahead) return;
  throw ModelError("sent to LP ", target, " with delay ", delay, ", below the link's lookahead ", lookahead,
                   delay > lookahead * (1 - 1e-6) ? "; a difference of times is rounded, so use send_at" : "");
}

void Rules::check_send_at(LpId target, Time now, Time time) const {
  const Time lookahead = required_lookahead(target);
  if (time >= now + lookahead) return;
  throw ModelError("sent to LP ", target, " for time ", time, ", but the link's lookahead ", lookahead,
                   " allows none before ", now + lookahead);
}

}  // namespace warpline::detail
