#include "engine/run/waypoints.hpp"

#include <cmath>

namespace warpline::detail {

bool Waypoints::are_useful(HostedRanks ranks) const {
  if (!plan_.model.types().may_stop_run || plan_.is_gathered() || plan_.sync != Sync::optimistic) return false;
  int lacks_room = 0;
  for (const auto& rank : ranks) {
    const Scheduler& scheduler = rank->scheduler();
    if (scheduler.lps().bytes() + scheduler.pending_bytes() > plan_.memory_limit) lacks_room = 1;
  }
  return largest_across(cluster_, lacks_room) == 0;
}

void Waypoints::take(HostedRanks ranks) {
  constexpr double seconds_of_a_rest = 2e-4;
  const WallClock::time_point start = WallClock::now();
  on_every_rank(cluster_, ranks, [&](Rank& rank) {
    waypoints_.try_emplace(rank.number(), plan_.model.types()).first->second.take(rank.scheduler());
  });
  const double cost = plan_.options.tuning.ignores_wall_clock ? 0.01 : seconds_since(start) + seconds_of_a_rest;
  for (const auto& rank : ranks) {
    // A run that stops now has then spent as long on waypoints as on running again.
    const double interval = std::max(8 * cost, 2 * std::sqrt(cost * rank->monitor().seconds()));
    rank->monitor().ask_for(Round::waypoint, interval);
  }
}

void Waypoints::go_back(HostedRanks ranks, const Key& reached) {
  on_every_rank(cluster_, ranks, [&](Rank& rank) {
    waypoints_.at(rank.number()).restore(rank.scheduler());
    rank.rewind(reached);
  });
}

}  // namespace warpline::detail
