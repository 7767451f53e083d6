#pragma once

#include "warpline/blocks/queueing/network.hpp"
#include "warpline/blocks/queueing/routing.hpp"

namespace warpline::queueing {

/// A block with numbers in place of names.
struct BlockPlan {
  std::string name;
  Network::Block block;
  Routing routing = {};
  Choice job_types = {};
  PerType<std::optional<Distribution>> services = {};
  PerType<std::optional<Distribution>> patiences = {};
  bool has_patience = false;
  bool counts_by_type = false;
  std::vector<LpId> routers = {};  // that count its jobs
  std::vector<LpId> blocked_senders = {};
  std::optional<Schedule> periods = {};
  std::uint32_t place_by_name = 0;
  bool is_on_a_route = false;
  bool blocks_senders = false;
  bool may_be_blocked = false;
  // See ties.hpp.
  bool is_paced = false;  // jobs come, or are made, at fixed times
  bool may_tie = false;   // an arrival can meet the end of a service
  bool gathers = false;   // it must see all that happens in an instant before it decides

  template <class Kind>
  const Kind* as() const {
    return std::get_if<Kind>(&block);
  }
};

struct PlannedStop {
  LpId at = 0;
  std::optional<Distribution> service = {};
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
