#pragma once

#include "warpline/blocks/queueing/join_finder.hpp"

// A job does not carry a list of the servers that it keeps. Each block knows whose servers its jobs may have, and tells
// those resources when a job ends. The same knowledge shows where jobs can come to wait for each other in a circle.

namespace warpline::queueing {

/// Works out each block's `held`, `gates` and `is_in_a_circle`.
class HoldFinder {
 public:
  HoldFinder(std::vector<BlockPlan>& blocks, const std::vector<Route>& routes, const Paths& paths,
             const JoinFinder& joins)
      : blocks_(blocks),
        routes_(routes),
        paths_(paths),
        joins_(joins),
        with_holds_(paths.next),
        waits_for_(blocks.size()) {
    for (std::size_t index = 0; index < paths.places.size(); ++index)
      at_block_[paths.places[index].block].push_back(index);
  }

  void find() {
    for (const auto& [id, indexes] : at_block_) {
      if (!blocks_[id].ingredients.empty()) pass_holds_to_products(indexes);
    }
    for (const auto& [id, indexes] : at_block_) {
      if (blocks_[id].keeps) follow(id, indexes);
      for (const LpId sender : blocks_[id].blocked_senders) waits_for_[sender].insert(id);
      for (const auto& [kind_of_part, joins] : blocks_[id].joins) {
        for (const LpId join : joins) {
          if (join != id) waits_for_[join].insert(id);
        }
      }
    }
    mark_circles();
  }

 private:
  void pass_holds_to_products(const Paths::Indexes& assembly) {
    Paths::Indexes onwards;
    for (const std::size_t index : assembly)
      onwards.insert(onwards.end(), paths_.next[index].begin(), paths_.next[index].end());
    for (const std::size_t index : assembly) with_holds_[index] = onwards;
  }

  bool releases(std::size_t index, LpId keeper) const {
    const Place& place = paths_.places[index];
    const Route& route = routes_[place.type];
    return std::ranges::count(blocks_[place.block].releases, keeper) > 0 ||
           (place.stops_made > 0 && std::ranges::count(route[place.stops_made - 1].releases, keeper) > 0);
  }

  void follow(LpId keeper, const Paths::Indexes& own) {
    Paths::Indexes first;
    for (const std::size_t index : own) {
      if (!releases(index, keeper)) first.insert(first.end(), paths_.next[index].begin(), paths_.next[index].end());
      if (!paths_.places[index].splits.empty()) blocks_[keeper].is_kept_by_parts = true;
    }
    std::set<LpId> visited;
    for (const std::size_t index : Paths::reached(with_holds_, first, [&](auto at) { return !releases(at, keeper); })) {
      const Place& place = paths_.places[index];
      BlockPlan& block = blocks_[place.block];
      if (block.as<Split>() && !paths_.next[index].empty() &&
          joins_.join_of(paths_.places[paths_.next[index][0]]) == outside)
        throw KeyError(block.name, "splits jobs that keep '", blocks_[keeper].name,
                       "', and no join follows, so it is not clear which part releases it");
      if (block.as<Split>() || block.as<Router>()) continue;
      if (std::vector<LpId>& held = block.held[place.type]; held.empty() || held.back() != keeper)
        held.push_back(keeper);
      block.contacts.insert(keeper);
      visited.insert(place.block);
      blocks_[keeper].outline_of_holders += detail::scramble(place.block << 32 | place.type);
      if (place.block != keeper || !place.splits.empty()) waits_for_[keeper].insert(place.block);
    }
    std::erase_if(visited, [&](LpId id) { return blocks_[id].ingredients.empty() && !blocks_[id].batch; });
    if (!visited.empty()) find_gates(keeper, visited);
  }

  /// A block that collects jobs gets no more of them while no server of one of its gates comes free.
  void find_gates(LpId keeper, const std::set<LpId>& collectors) {
    Paths::Indexes first = paths_.starts;
    for (std::size_t index = 0; index < paths_.places.size(); ++index) {
      if (releases(index, keeper)) first.insert(first.end(), paths_.next[index].begin(), paths_.next[index].end());
    }
    const auto without = Paths::reached(paths_.next, first, [&](auto at) { return paths_.places[at].block != keeper; });
    for (const LpId id : collectors) {
      BlockPlan& block = blocks_[id];
      const auto add_if_gate = [&](std::set<LpId>& gates, const auto& counts) {
        for (const std::size_t index : at_block_[id]) {
          const Place& place = paths_.places[index];
          // The parts of one job share its server, so one may wait while another is on its way.
          if (counts(place) && (without.contains(index) || !place.splits.empty())) return;
        }
        gates.insert(keeper);
        waits_for_[id].insert(keeper);
      };
      if (block.ingredients.empty()) add_if_gate(block.gates, [](const Place& /*place*/) { return true; });
      for (Ingredient& one : block.ingredients)
        add_if_gate(one.gates, [&](const Place& place) { return one.matches(place.source, place.type); });
    }
  }

  /// Takes away the blocks that wait for none, or for which none waits, until all that are left do both.
  void mark_circles() {
    std::vector<std::set<LpId>> awaited_by(blocks_.size());
    std::vector<LpId> open;
    for (LpId id = 0; id < blocks_.size(); ++id) {
      for (const LpId other : waits_for_[id]) awaited_by[other].insert(id);
      open.push_back(id);
    }
    while (!open.empty()) {
      const LpId id = open.back();
      open.pop_back();
      if (!waits_for_[id].empty() && !awaited_by[id].empty()) continue;
      const auto cut = [&](std::set<LpId>& own, std::vector<std::set<LpId>>& opposite) {
        for (const LpId other : std::exchange(own, {})) {
          opposite[other].erase(id);
          open.push_back(other);
        }
      };
      cut(waits_for_[id], awaited_by);
      cut(awaited_by[id], waits_for_);
    }
    for (LpId id = 0; id < blocks_.size(); ++id) blocks_[id].is_in_a_circle = !waits_for_[id].empty();
  }

  std::vector<BlockPlan>& blocks_;
  const std::vector<Route>& routes_;
  const Paths& paths_;
  const JoinFinder& joins_;
  std::vector<Paths::Indexes> with_holds_;  // the edges along which a kept server goes
  std::vector<std::set<LpId>> waits_for_;
  std::map<LpId, Paths::Indexes> at_block_;
};

}  // namespace warpline::queueing
