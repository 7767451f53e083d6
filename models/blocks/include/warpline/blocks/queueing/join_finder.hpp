#pragma once

#include "warpline/blocks/queueing/paths.hpp"

namespace warpline::queueing {

/// Finds the join of each split, and tells the blocks between the two, which report lost parts to it.
/// Throws KeyError for a join that could never complete a job.
class JoinFinder {
 public:
  JoinFinder(std::vector<BlockPlan>& blocks, const Paths& paths) : blocks_(blocks), paths_(paths) {
    for (std::size_t index = 0; index < paths.places.size(); ++index) {
      if (paths.block_at(index).as<Split>() && !paths.next[index].empty()) pair_up(index);
    }
    std::map<LpId, std::vector<const Place*>> at_joins;
    for (std::size_t index = 0; index < paths.places.size(); ++index) {
      const Place& place = paths.places[index];
      if (blocks[place.block].as<Join>()) at_joins[place.block].push_back(&place);
      if (!place.splits.empty() && !blocks[place.block].as<Sink>()) note_joins(index);
    }
    for (const auto& [id, places] : at_joins) check_supply(blocks[id], places);
  }

  /// Of the place's last split; `outside` if there is none.
  LpId join_of(const Place& place) const {
    const auto found = joins_.find({place.type, place.splits});
    return found != joins_.end() ? found->second : outside;
  }

 private:
  void pair_up(std::size_t split) {
    const Place& first = paths_.places[paths_.next[split][0]];
    const auto is_on_the_way = [&](std::size_t index) {
      return !paths_.block_at(index).joins_parts() || paths_.places[index].splits != first.splits;
    };
    std::set<LpId> all;
    std::optional<std::size_t> stray;
    for (const std::size_t branch : paths_.next[split]) {
      bool has_join = false;
      for (const std::size_t index : Paths::reached(paths_.next, {branch}, is_on_the_way)) {
        if (is_on_the_way(index)) continue;
        has_join = true;
        all.insert(paths_.places[index].block);
      }
      if (!has_join) stray = branch;
    }
    if (all.empty()) return;
    const std::string key = paths_.block_at(split).name + ".to";
    const std::string& join = blocks_[*all.begin()].name;
    if (all.size() > 1)
      throw KeyError(key, "its parts must meet at one join, but can reach '", join, "' and '",
                     blocks_[*all.rbegin()].name, "'");
    if (stray)
      throw KeyError(key, "'", join, "' waits for all parts, but the one for '", paths_.block_at(*stray).name,
                     "' never gets there");
    joins_[{first.type, first.splits}] = *all.begin();
  }

  void note_joins(std::size_t index) {
    const Place& place = paths_.places[index];
    BlockPlan& block = blocks_[place.block];
    std::vector<LpId> joins;
    for (Place outer = place; !outer.splits.empty(); outer.splits.pop_back()) {
      if (join_of(outer) == outside) continue;
      if (joins.size() + outer.splits.size() < place.splits.size())
        throw KeyError(blocks_[place.splits[outer.splits.size()]].name, "needs a join of its own, since '",
                       blocks_[join_of(outer)].name, "' waits for what it splits");
      joins.push_back(join_of(outer));
    }
    if (block.joins.try_emplace({place.type, place.splits.size()}, joins).first->second != joins)
      throw KeyError(block.name, "cannot tell the parts of different splits apart; give each split its own block here");
    if (joins.empty()) return;
    if (!block.ingredients.empty() && paths_.next[index].empty())
      throw KeyError(block.name + ".needs", "would use up a part for which '", blocks_[joins[0]].name, "' waits");
    note_losses(block, place, joins);
    for (const std::size_t target : paths_.next[index]) {
      if (!paths_.block_at(target).as<Sink>() || join_of(paths_.places[target]) == outside) continue;
      for (const LpId join : joins) blocks_[join].contacts.insert(paths_.places[target].block);
      may_lose(block, joins);
    }
  }

  void note_losses(BlockPlan& block, const Place& place, const std::vector<LpId>& joins) {
    const Resource* resource = block.as<Resource>();
    if (resource == nullptr) return;
    if (block.patiences[place.type] || !resource->balk.empty() || resource->queue_limit != unlimited)
      may_lose(block, joins);
  }

  void may_lose(BlockPlan& block, const std::vector<LpId>& joins) {
    block.loses_parts = true;
    block.contacts.insert(joins.begin(), joins.end());
    for (const LpId join : joins) blocks_[join].contacts.insert(joins.begin(), joins.end());
  }

  static void check_supply(const BlockPlan& join, const std::vector<const Place*>& places) {
    if (join.joins_parts() && std::ranges::all_of(places, [](const Place* place) { return place->splits.empty(); }))
      throw KeyError(join.name,
                     "no split feeds this join. To assemble jobs from several sources, say how many of each it "
                     "takes, as in needs = { frames = 1, wheels = 2 }");
    for (std::size_t at = 0; at < join.ingredients.size(); ++at) {
      const auto matches = [&](const Place* place) { return join.ingredients[at].matches(place->source, place->type); };
      if (std::ranges::none_of(places, matches))
        throw KeyError(concat(join.name, ".needs.", join.as<Join>()->needs[at].first), "no such job can get here");
    }
  }

  std::vector<BlockPlan>& blocks_;
  const Paths& paths_;
  std::map<std::pair<std::uint32_t, std::vector<LpId>>, LpId> joins_;  // by job type and splits
};

}  // namespace warpline::queueing
