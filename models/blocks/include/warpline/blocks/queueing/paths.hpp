#pragma once

#include <set>

#include "warpline/blocks/queueing/block_plan.hpp"
#include "warpline/blocks/queueing/job.hpp"

namespace warpline::queueing {

/// A block, with all about a job in it that decides where the job can go.
struct Place {
  LpId block = 0;
  std::uint32_t type = 0;
  std::uint32_t stops_made = 0;   // on its route, with this one
  std::uint32_t source = 0;       // only where an assembly asks for it
  std::vector<LpId> splits = {};  // that it is a part of, the outermost first

  friend auto operator<=>(const Place&, const Place&) = default;  // NOLINT(modernize-use-nullptr)
};

/// The graph of all places that jobs can get to. Building it throws KeyError where a job has no service or no way on.
class Paths {
 public:
  using Indexes = std::vector<std::size_t>;

  std::vector<Place> places;  // in the order of their distance from a source
  std::vector<Indexes> next;
  Indexes starts;

  Paths(const std::vector<BlockPlan>& blocks, const std::vector<Route>& routes, const std::vector<std::string>& types)
      : blocks_(blocks), routes_(routes), types_(types) {
    const bool tells_sources = std::ranges::any_of(
        blocks, [](const BlockPlan& block) { return std::ranges::any_of(block.ingredients, &Ingredient::is_source); });
    for (std::uint32_t id = 0; id < blocks.size(); ++id) {
      for (const std::uint32_t type : blocks[id].job_types.options)
        starts.push_back(index_of({id, type, 0, tells_sources ? id : 0}));
    }
    while (next.size() < places.size()) next.push_back(follow(places[next.size()]));
  }

  const BlockPlan& block_at(std::size_t index) const { return blocks_[places[index].block]; }

  /// What can be reached from `open` along `edges`, going on only from the places for which `passes` holds.
  template <class Passes>
  static std::set<std::size_t> reached(const std::vector<Indexes>& edges, Indexes open, const Passes& passes) {
    std::set<std::size_t> seen;
    while (!open.empty()) {
      const std::size_t index = open.back();
      open.pop_back();
      if (seen.insert(index).second && passes(index)) open.insert(open.end(), edges[index].begin(), edges[index].end());
    }
    return seen;
  }

  /// Whether some jobs go round for ever, as only a limited number may.
  bool is_closed() const {
    std::vector<Indexes> previous(places.size());
    Indexes ends;
    for (std::size_t index = 0; index < places.size(); ++index) {
      if (next[index].empty()) ends.push_back(index);
      for (const std::size_t target : next[index]) previous[target].push_back(index);
    }
    const auto always = [](std::size_t /*index*/) { return true; };
    const std::set<std::size_t> leading_out = reached(previous, ends, always);
    if (leading_out.size() == places.size()) return false;
    Indexes endless = starts;
    std::erase_if(endless, [&](std::size_t index) { return has_end(*block_at(index).as<Source>()); });
    const std::set<std::size_t> flooded = reached(next, endless, always);
    const auto last =
        std::find_if(flooded.rbegin(), flooded.rend(), [&](auto at) { return !leading_out.contains(at); });
    if (last == flooded.rend()) return true;
    throw KeyError(block_at(*last).name + ".to", jobs_of(places[*last].type),
                   " can never reach a sink from here; for a closed network, give the source a 'limit'");
  }

  std::string jobs_of(std::uint32_t type) const {
    return types_.size() > 1 ? concat("jobs of type '", types_[type], "'") : "jobs";
  }

 private:
  std::size_t index_of(const Place& place) {
    const auto [entry, is_new] = indexes_.try_emplace(place, places.size());
    if (is_new) places.push_back(place);
    return entry->second;
  }

  Indexes follow(Place place) {
    const BlockPlan& block = blocks_[place.block];
    if (block.as<Sink>() || is_consumed(block, place)) return {};
    if (block.as<Resource>() && routes_[place.type].empty() && !block.services[place.type])
      throw KeyError(block.name, "has no 'service' for ", jobs_of(place.type));
    if (block.as<Split>()) {
      if (place.splits.size() == Job::most_splits) return {};  // an error only for a job that does come here
      place.splits.push_back(place.block);
    }
    if (block.joins_parts() && !place.splits.empty()) place.splits.pop_back();

    Indexes found;
    if (block.becomes[place.type].options.empty()) add_targets(place, found);
    for (const std::uint32_t type : block.becomes[place.type].options) add_targets(changed(place, type), found);
    return found;
  }

  /// An assembly sends on its first ingredient, and uses up the others.
  bool is_consumed(const BlockPlan& block, const Place& place) const {
    if (block.ingredients.empty()) return false;
    const auto matches = [&](const Ingredient& one) { return one.matches(place.source, place.type); };
    const auto count = std::ranges::count_if(block.ingredients, matches);
    if (count == 0)
      throw KeyError(block.name + ".needs", "names neither the source nor the type of some ", jobs_of(place.type),
                     " that come here");
    if (count > 1)
      throw KeyError(block.name + ".needs", "names both the source '", blocks_[place.source].name, "' and its ",
                     jobs_of(place.type));
    return !matches(block.ingredients[0]);
  }

  Place changed(Place place, std::uint32_t type) const {
    const std::string key = blocks_[place.block].name + ".becomes";
    if (!place.splits.empty())
      throw KeyError(key, "a part from '", blocks_[place.splits.back()].name, "' cannot change its type");
    if (type == place.type) return place;
    if (std::ranges::count(routes_[type], place.block, &PlannedStop::at) > 0)
      throw KeyError(key, "a job that becomes '", types_[type],
                     "' starts that type's route, which must not lead here again");
    place.type = type;
    place.stops_made = 0;
    return place;
  }

  void add_targets(Place place, Indexes& found) {
    const BlockPlan& block = blocks_[place.block];
    const Route& route = routes_[place.type];
    std::vector<std::uint32_t> targets = block.routing.targets[place.type].options;
    if (!route.empty()) targets = {static_cast<std::uint32_t>(route.at(place.stops_made++).at)};
    if (targets.empty()) throw KeyError(block.name, "has no 'to' for ", jobs_of(place.type));
    for (const LpId target : targets) {
      place.block = target;
      found.push_back(index_of(place));
    }
  }

  const std::vector<BlockPlan>& blocks_;
  const std::vector<Route>& routes_;
  const std::vector<std::string>& types_;
  std::map<Place, std::size_t> indexes_;
};

}  // namespace warpline::queueing
