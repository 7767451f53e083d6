#pragma once

#include <algorithm>
#include <boost/crc.hpp>
#include <set>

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

  template <class Kind>
  const Kind* as() const {
    return std::get_if<Kind>(&block);
  }
};

/// A network that has been checked: the model's read-only data. A mistake throws KeyError.
class Plan {
 public:
  static constexpr std::size_t most_types = 1000;
  static constexpr std::uint64_t most_failing_servers = 100'000;

  std::vector<BlockPlan> blocks;
  std::vector<std::string> type_names;
  std::vector<int> priorities;
  Recording recording;

  Plan() = default;
  explicit Plan(const Network& network, Recording wanted = {}) : recording(wanted) {
    for (const auto& [name, block] : network.blocks) {
      claim(name, block_ids_);
      blocks.push_back({name, block});
    }
    for (const auto& [name, type] : network.job_types) add_type(name, type);
    for (BlockPlan& block : blocks) std::visit([&](const auto& kind) { resolve(block, kind); }, block.block);
    if (std::none_of(blocks.begin(), blocks.end(), [](const BlockPlan& block) { return block.as<Source>(); })) {
      throw KeyError("network", "has no source");
    }
    for (std::uint32_t type = 0; type < type_names.size(); ++type) require_way_out(type);
    take_outlines();
  }

  /// A checksum of the blocks' names and kinds, and of the first job types. States refer to these by number.
  std::uint64_t outline(std::size_t type_count) const {
    return type_count < outlines_.size() ? outlines_[type_count] : 0;
  }

  /// The blocks that jobs of a type can reach, sources first.
  std::vector<LpId> reached_by(std::uint32_t type) const {
    std::vector<LpId> reached;
    std::vector<bool> seen(blocks.size());
    for (LpId id = 0; id < blocks.size(); ++id) {
      if (std::ranges::count(blocks[id].job_types.options, type) > 0) reached.push_back(id);
    }
    for (std::size_t next = 0; next < reached.size(); ++next) {
      for (const LpId target : blocks[reached[next]].routing.targets[type].options) {
        if (!seen[target]) reached.push_back(target);
        seen[target] = true;
      }
    }
    return reached;
  }

 private:
  using Ids = std::map<std::string, std::uint32_t>;

  /// Names start the keys of `--set` and the names of metrics.
  void claim(const std::string& name, Ids& ids) {
    const auto is_barred = [](unsigned char letter) { return letter < ' ' || letter == '.' || letter == '='; };
    if (name.empty() || std::ranges::any_of(name, is_barred)) {
      throw KeyError(name, "a name must not be empty or hold '.', '=' or a control character");
    }
    if (block_ids_.contains(name) || type_ids_.contains(name)) throw KeyError(name, "this name is used twice");
    ids.emplace(name, ids.size());
  }

  void add_type(const std::string& name, JobType type) {
    if (type_names.size() == most_types) throw KeyError(name, "a network has at most ", most_types, " job types");
    claim(name, type_ids_);
    type_names.push_back(name);
    priorities.push_back(type.priority);
  }

  static std::uint32_t find(const std::string& key, const std::string& name, const Ids& ids, const char* what) {
    if (const auto found = ids.find(name); found != ids.end()) return found->second;
    std::string known;
    for (const auto& entry : ids) {
      if (known.size() < 200) known += concat(known.empty() ? "; there are " : ", ", entry.first);
    }
    throw KeyError(key, "there is no ", what, " '", name, "'", known, known.size() < 200 ? "" : ", ...");
  }

  static Choice choice_of(const std::string& key, const Shares& shares, const Ids& ids, const char* what) {
    Choice choice;
    double sum = 0;
    for (const auto& [name, share] : shares.list) {
      const std::string own_key = shares.list.size() > 1 ? concat(key, '.', name) : key;
      const std::uint32_t id = find(own_key, name, ids, what);
      if (!(share >= 0 && share <= 1)) throw KeyError(own_key, "a share must lie from 0 to 1, got ", share);
      sum += share;
      if (share == 0) continue;
      choice.options.push_back(id);
      choice.shares.push_back(share);
    }
    if (!shares.list.empty() && std::abs(sum - 1) > 1.001e-6) {
      throw KeyError(key, "the shares sum to ", std::round(sum * 1e9) / 1e9, ", not 1");
    }
    return choice;
  }

  Choice targets_of(const std::string& key, const Shares& to) const {
    Choice choice = choice_of(key, to, block_ids_, "block");
    for (const LpId id : choice.options) {
      if (blocks[id].as<Source>()) throw KeyError(key, "'", blocks[id].name, "' is a source, and takes no jobs");
    }
    return choice;
  }

  template <class Sender>
  void resolve_routing(BlockPlan& plan, const Sender& sender) {
    if (!(sender.travel_time >= 0 && sender.travel_time < forever)) {
      throw KeyError(plan.name + ".travel_time", "must be finite and not negative, got ", sender.travel_time);
    }
    plan.routing = {{{targets_of(plan.name + ".to", sender.to)}, {}}, sender.travel_time};
    for (const auto& [name, own] : sender.by_type) {
      const std::string key = concat(plan.name, ".by_type.", name);
      if (name == "job" && !type_ids_.contains(name)) add_type(name, {});
      const std::uint32_t type = find(key, name, type_ids_, "job type");
      if (!own.to.list.empty()) plan.routing.targets.set(type, targets_of(key + ".to", own.to));
      if (own.service && plan.as<Source>()) throw KeyError(key + ".service", "a source gives no service");
      if (own.service) plan.services.set(type, own.service);
    }
  }

  void resolve(BlockPlan& plan, const Source& source) {
    const bool is_endless = source.limit == unlimited && !source.interarrival.has_ended(unlimited);
    if (source.interarrival.mean() == 0 && is_endless) {
      throw KeyError(plan.name + ".interarrival", "the mean must be positive, unless the source has a limit");
    }
    if (source.job.list.empty() && !type_ids_.contains("job")) add_type("job", {});
    plan.job_types = choice_of(plan.name + ".job", source.job.list.empty() ? "job" : source.job, type_ids_, "job type");
    resolve_routing(plan, source);
  }

  void resolve(BlockPlan& plan, const Resource& resource) {
    if (resource.capacity == 0) throw KeyError(plan.name + ".capacity", "must be at least 1");
    if (resource.breakdowns && resource.capacity > most_failing_servers) {
      throw KeyError(plan.name + ".capacity", "must be at most ", most_failing_servers, " with breakdowns");
    }
    if (resource.breakdowns && resource.breakdowns->uptime.mean() == 0) {
      throw KeyError(plan.name + ".breakdowns.uptime", "the mean must be positive");
    }
    plan.services.entries = {resource.service};
    resolve_routing(plan, resource);
  }

  static void resolve(BlockPlan& plan, const Sink& /*sink*/) { plan.routing.targets.entries.emplace_back(); }

  /// Wherever a job can get to, it needs a service time and a way on to a sink.
  void require_way_out(std::uint32_t type) const {
    const std::string jobs = type_names.size() > 1 ? concat("jobs of type '", type_names[type], "'") : "jobs";
    const std::vector<LpId> reached = reached_by(type);
    std::map<LpId, std::vector<LpId>> senders;
    std::vector<LpId> leading_out;
    for (const LpId id : reached) {
      const BlockPlan& block = blocks[id];
      const auto& targets = block.routing.targets[type].options;
      if (block.as<Resource>() && !block.services[type]) throw KeyError(block.name, "has no 'service' for ", jobs);
      if (targets.empty() && !block.as<Sink>()) throw KeyError(block.name, "has no 'to' for ", jobs);
      if (targets.empty()) leading_out.push_back(id);
      for (const LpId target : targets) senders[target].push_back(id);
    }
    std::set<LpId> trapped(reached.begin(), reached.end());
    while (!leading_out.empty()) {
      const LpId id = leading_out.back();
      leading_out.pop_back();
      if (trapped.erase(id) > 0) leading_out.insert(leading_out.end(), senders[id].begin(), senders[id].end());
    }
    const auto last = std::find_if(reached.rbegin(), reached.rend(), [&](LpId id) { return trapped.contains(id); });
    if (last != reached.rend()) throw KeyError(blocks[*last].name + ".to", jobs, " can never reach a sink from here");
  }

  void take_outlines() {
    boost::crc_32_type crc;
    const auto add = [&](const std::string& text) { crc.process_bytes(text.c_str(), text.size() + 1); };
    for (const BlockPlan& block : blocks) add(concat(block.block.index(), block.name));
    outlines_.push_back(crc.checksum());
    for (const std::string& name : type_names) {
      add(name);
      outlines_.push_back(crc.checksum());
    }
  }

  std::vector<std::uint64_t> outlines_;
  Ids block_ids_;
  Ids type_ids_;
};

}  // namespace warpline::queueing
