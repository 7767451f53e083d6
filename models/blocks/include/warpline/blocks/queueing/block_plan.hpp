#pragma once

#include <set>
#include <span>

#include "warpline/blocks/queueing/network.hpp"
#include "warpline/blocks/queueing/routing.hpp"

namespace warpline::queueing {

inline bool has_stopped_for_good(const Schedule& rate) { return rate.mean() == 0; }

/// Whether it makes only so many jobs, however short the gaps.
inline bool has_last_job(const Source& source) {
  return source.limit != unlimited || source.interarrival.has_ended(unlimited) ||
         (source.group && source.group->has_ended(unlimited));
}

inline bool has_end(const Source& source) {
  return has_last_job(source) || source.until < forever || (source.rate && has_stopped_for_good(*source.rate));
}

/// One of a join's `needs`.
struct Ingredient {
  bool is_source = false;
  std::uint32_t id = 0;  // of the source or the job type
  std::uint64_t count = 0;
  std::set<LpId> gates = {};  // as for a block

  bool matches(std::uint32_t source, std::uint32_t type) const { return id == (is_source ? source : type); }
  std::uint64_t key() const { return std::uint64_t{id} << 1 | (is_source ? 1 : 0); }
};

/// A block with numbers in place of names.
struct BlockPlan {
  std::string name;
  Network::Block block;
  Routing routing = {};
  Choice job_types = {};
  PerType<std::optional<Distribution>> services = {};
  PerType<std::optional<Distribution>> patiences = {};
  PerType<std::optional<Distribution>> setups = {{std::nullopt}, {}};
  PerType<Choice> becomes = {{Choice{}}, {}};
  std::vector<LpId> releases = {};
  std::optional<Batch> batch = {};
  std::vector<Ingredient> ingredients = {};
  Order order = Order::fifo;
  bool keeps = false;
  bool may_release = false;  // by its own list or a route's
  bool has_setup = false;
  bool has_patience = false;
  bool counts_by_type = false;
  std::vector<LpId> routers = {};  // the routers that count its jobs
  std::vector<LpId> blocked_senders = {};
  std::set<LpId> contacts = {};  // to which it sends news with no delay
  std::optional<Schedule> periods = {};
  std::uint32_t place_by_name = 0;
  bool is_on_a_route = false;
  bool blocks_senders = false;
  bool may_be_blocked = false;
  // See ties.hpp.
  bool is_paced = false;  // jobs come, or are made, at fixed times
  bool may_tie = false;   // an arrival can meet the end of a service
  bool gathers = false;   // it must see all that happens in an instant before it decides
  // See join_finder.hpp. By job type and depth, the joins that wait for a part, the innermost first.
  std::map<std::pair<std::uint32_t, std::size_t>, std::vector<LpId>> joins = {};
  bool loses_parts = false;
  // See hold_finder.hpp.
  std::map<std::uint32_t, std::vector<LpId>> held = {};  // by job type: the resources whose servers a job here may keep
  std::set<LpId> gates = {};                             // the resources of which every job here keeps a server
  std::uint64_t outline_of_holders = 0;                  // a checksum of where jobs can get with this one's servers
  bool is_kept_by_parts = false;
  bool is_in_a_circle = false;
  // See relations.hpp.
  bool has_unusual_travel = false;  // the arrival time is rounded to the lattice, or the closer must be told
  bool has_extras = false;          // arrivals and starts need the slow path
  bool ends_with_extras = false;
  bool changes_types = false;
  bool notes_waiters = false;
  bool decides_last = false;  // it picks the next job at the end of an instant, as a more urgent one may still come
  bool is_watched = false;    // for deadlocks or by the closer
  std::uint64_t rounds_to_wait = 0;

  template <class Kind>
  const Kind* as() const {
    return std::get_if<Kind>(&block);
  }
  bool joins_parts() const { return as<Join>() && ingredients.empty(); }

  std::span<const LpId> held_by(std::uint32_t type) const {
    const auto found = held.find(type);
    return found != held.end() ? found->second : std::span<const LpId>();
  }

  std::span<const LpId> joins_of(std::uint32_t type, std::size_t depth) const {
    const auto found = joins.find({type, depth});
    return found != joins.end() ? found->second : std::span<const LpId>();
  }
};

struct PlannedStop {
  LpId at = 0;
  std::optional<Distribution> service = {};
  std::vector<LpId> releases = {};
};

using Route = std::vector<PlannedStop>;

/// Each block's distinct targets, over all job types.
inline std::vector<std::vector<LpId>> targets_by_block(const std::vector<BlockPlan>& blocks) {
  std::vector<std::vector<LpId>> all;
  for (const BlockPlan& block : blocks) {
    std::vector<LpId>& own = all.emplace_back();
    for (const Choice& choice : block.routing.targets.entries)
      own.insert(own.end(), choice.options.begin(), choice.options.end());
    std::ranges::sort(own);
    own.erase(std::unique(own.begin(), own.end()), own.end());
  }
  return all;
}

}  // namespace warpline::queueing
