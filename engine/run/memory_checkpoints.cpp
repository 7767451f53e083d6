#include "engine/run/memory_checkpoints.hpp"

#include <cmath>

namespace warpline::detail {

bool MemoryCheckpoints::are_useful(HostedRanks ranks) const {
  if (!plan_.model.types().may_stop_run || plan_.is_gathered() || plan_.sync != Sync::optimistic) return false;
  if (!plan_.mechanisms.has(Mechanism::memory_checkpoints)) return false;
  int lacks_room = 0;
  for (const auto& rank : ranks) {
    const Scheduler& scheduler = rank->scheduler();
    if (scheduler.lps().bytes() + scheduler.pending().bytes() > plan_.memory_limit) lacks_room = 1;
  }
  return largest_across(cluster_, lacks_room) == 0;
}

void MemoryCheckpoints::take(HostedRanks ranks) {
  const WallClock::time_point start = WallClock::now();
  on_every_rank(cluster_, ranks, [&](Rank& rank) {
    copies_.try_emplace(rank.number(), plan_.model.types()).first->second.take(rank.scheduler());
  });
  const double cost = plan_.options.tuning.ignores_wall_clock ? 0.01 : seconds_since(start) + CostModel::sync_point;
  for (const auto& rank : ranks) {
    // With this interval, a run that stops now has spent about as long on copies as it will on the replay.
    const double interval = std::max(8 * cost, 2 * std::sqrt(cost * rank->monitor().seconds()));
    rank->monitor().ask_for(Round::memory_checkpoint, interval);
  }
}

void MemoryCheckpoints::go_back(HostedRanks ranks, const Key& reached) {
  on_every_rank(cluster_, ranks, [&](Rank& rank) {
    copies_.at(rank.number()).restore(rank.scheduler());
    rank.rewind(reached);
  });
}

}  // namespace warpline::detail
