#pragma once

#include "warpline/blocks/queueing/hold_finder.hpp"
#include "warpline/blocks/queueing/resource_settings.hpp"

// The parts of a block's plan that depend on the rest of the network.

namespace warpline::queueing {

/// Finds who can be blocked by whom.
inline void relate_blocking(std::vector<BlockPlan>& blocks) {
  const std::vector<std::vector<LpId>> targets = targets_by_block(blocks);
  for (LpId id = 0; id < blocks.size(); ++id) {
    BlockPlan& block = blocks[id];
    for (const LpId target : targets[id]) {
      if (!blocks[target].blocks_senders || target == id || block.as<Source>()) continue;
      if (!block.as<Resource>() || block.routing.travel_time > 0)
        throw KeyError(block.name, "only a resource with no travel_time can be blocked by '", blocks[target].name, "'");
      block.may_be_blocked = true;
      blocks[target].blocked_senders.push_back(id);
      blocks[target].contacts.insert(id);
    }
  }
}

/// A resource that names no order goes by priority if the jobs that can get to it differ in theirs.
inline void choose_orders(std::vector<BlockPlan>& blocks, const Paths& paths, const std::vector<int>& priorities) {
  std::map<LpId, std::set<int>> seen;
  for (const Place& place : paths.places) seen[place.block].insert(priorities[place.type]);
  for (LpId id = 0; id < blocks.size(); ++id) {
    const Resource* resource = blocks[id].as<Resource>();
    if (resource == nullptr) continue;
    const bool has_no_queue = !resource->shifts && resource->capacity == unlimited && !resource->batch;
    blocks[id].order = resource->order.value_or(seen[id].size() > 1 && !has_no_queue ? Order::priority : Order::fifo);
  }
}

/// At the end of an instant, a resource must let those downstream that can block it decide first. This counts the
/// rounds that it waits for them.
inline void count_rounds_to_wait(std::vector<BlockPlan>& blocks) {
  constexpr std::uint64_t most_rounds = 32;
  for (std::uint64_t round = 0; round < most_rounds; ++round) {
    for (const BlockPlan& block : blocks) {
      const std::uint64_t rounds = std::min(most_rounds, block.rounds_to_wait + (block.decides_last ? 1 : 0));
      for (const LpId sender : block.blocked_senders)
        blocks[sender].rounds_to_wait = std::max(blocks[sender].rounds_to_wait, rounds);
    }
  }
}

/// Sets the flags by which a plain resource skips what it has no use for. Call it once the ties are known.
inline void set_shortcuts(std::vector<BlockPlan>& blocks) {
  for (LpId id = 0; id < blocks.size(); ++id) {
    BlockPlan& block = blocks[id];
    block.has_unusual_travel = block.is_paced && block.routing.travel_time > 0;
    if (!block.as<Resource>()) continue;
    const auto has_types = [](const Choice& choice) { return !choice.options.empty(); };
    const bool concerns_others = block.blocks_senders || block.loses_parts || !block.held.empty();
    block.decides_last = block.batch || (block.gathers && block.order != Order::fifo);
    block.notes_waiters = block.batch || block.is_in_a_circle || (block.has_patience && concerns_others);
    const auto has_own = [&](const auto& entry) { return std::ranges::count(entry.second, id) > 0; };
    block.has_extras =
        block.blocks_senders || block.notes_waiters || block.has_setup || std::ranges::any_of(block.held, has_own);
    block.changes_types = std::ranges::any_of(block.becomes.entries, has_types);
    block.ends_with_extras = block.may_be_blocked || block.keeps || block.batch || block.has_setup ||
                             block.changes_types || block.loses_parts || block.may_release;
    block.is_watched = block.is_in_a_circle;
  }
  count_rounds_to_wait(blocks);
}

}  // namespace warpline::queueing
