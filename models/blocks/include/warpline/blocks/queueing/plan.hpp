#pragma once

#include <algorithm>
#include <boost/crc.hpp>
#include <set>

#include "warpline/blocks/queueing/relations.hpp"

namespace warpline::queueing {

/// A network that has been checked: the model's read-only data. A mistake throws KeyError.
class Plan {
 public:
  static constexpr std::size_t most_types = 1000;
  static constexpr std::uint64_t most_failing_servers = most_named_servers;
  static constexpr std::size_t most_parts = 31;

  std::vector<BlockPlan> blocks;
  std::vector<std::string> type_names;
  std::vector<int> priorities;
  Recording recording;
  std::vector<Route> routes;  // by job type; empty for one that follows `to`
  Lattice lattice;
  bool is_closed = false;  // some jobs go round for ever
  bool has_keepers = false;
  bool has_joins = false;
  // See closing.hpp.
  LpId closer = outside;
  std::vector<LpId> workers;  // the sources and resources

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
    for (const auto& [name, type] : network.job_types) resolve_route(name, type.route);
    for (BlockPlan& block : blocks) resolve_needs(block);
    relate_blocks();
    take_outlines();
  }

  /// A checksum of the blocks' names and kinds, and of the first job types. States refer to these by number.
  std::uint64_t outline(std::size_t type_count) const {
    return type_count < outlines_.size() ? outlines_[type_count] : 0;
  }

  /// For a run with no end time: stops shifts, breakdowns and samples once no job can move any more.
  void close_when_done() {
    const auto first = std::ranges::find_if(blocks, [&](const BlockPlan& block) {
      const Resource* resource = block.as<Resource>();
      return resource && (resource->shifts || resource->breakdowns || recording.sample_every > 0);
    });
    if (first == blocks.end()) return;
    closer = static_cast<LpId>(first - blocks.begin());
    for (LpId id = 0; id < blocks.size(); ++id) {
      BlockPlan& block = blocks[id];
      if (block.as<Source>() || block.as<Resource>()) workers.push_back(id);
      block.contacts.insert(closer);
      block.has_unusual_travel = block.routing.travel_time > 0;
      block.is_watched = true;
    }
    first->contacts.insert(workers.begin(), workers.end());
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

  void add_type(const std::string& name, const JobType& type) {
    if (type_names.size() == most_types) throw KeyError(name, "a network has at most ", most_types, " job types");
    claim(name, type_ids_);
    type_names.push_back(name);
    priorities.push_back(type.priority);
    routes.emplace_back();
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

  /// The type "job" needs no table of its own.
  void allow_default_type(const std::string& name) {
    if (name == "job" && !type_ids_.contains(name)) add_type(name, {});
  }

  Choice types_of(const std::string& key, const Shares& shares) {
    for (const Shares::Share& share : shares.list) allow_default_type(share.first);
    return choice_of(key, shares, type_ids_, "job type");
  }

  std::vector<LpId> keepers_of(const std::string& key, const std::vector<std::string>& names, BlockPlan& releaser) {
    std::vector<LpId> keepers;
    for (const std::string& name : names) {
      const Resource* keeper = blocks[keepers.emplace_back(find(key, name, block_ids_, "block"))].as<Resource>();
      if (keeper == nullptr || !keeper->keep) throw KeyError(key, "'", name, "' is no resource with keep = true");
    }
    releaser.may_release = releaser.may_release || !keepers.empty();
    releaser.contacts.insert(keepers.begin(), keepers.end());
    return keepers;
  }

  static void set_routing(BlockPlan& plan, Choice targets, Time travel_time) {
    if (!(travel_time >= 0 && travel_time < forever)) {
      throw KeyError(plan.name + ".travel_time", "must be finite and not negative, got ", travel_time);
    }
    plan.routing = {{{std::move(targets)}, {}}, travel_time};
  }

  template <class Sender>
  void resolve_routing(BlockPlan& plan, const Sender& sender) {
    set_routing(plan, targets_of(plan.name + ".to", sender.to), sender.travel_time);
    for (const auto& [name, own] : sender.by_type) {
      const std::string key = concat(plan.name, ".by_type.", name);
      allow_default_type(name);
      const std::uint32_t type = find(key, name, type_ids_, "job type");
      if (!own.to.list.empty()) plan.routing.targets.set(type, targets_of(key + ".to", own.to));
      if (own.service && !plan.as<Resource>())
        throw KeyError(key + ".service", plan.as<Source>() ? "a source" : "a join", " gives no service");
      if (own.service) plan.services.set(type, own.service);
      if ((own.setup || !own.becomes.list.empty()) && !plan.as<Resource>())
        throw KeyError(key + (own.setup ? ".setup" : ".becomes"), "belongs to a resource");
      if (own.setup) plan.setups.set(type, own.setup);
      if (!own.becomes.list.empty()) plan.becomes.set(type, types_of(key + ".becomes", own.becomes));
      if (!own.patience && !own.never_gives_up) continue;
      if (!plan.as<Resource>()) throw KeyError(key + ".patience", "jobs wait only at a resource");
      plan.patiences.set(type, own.patience);
      plan.has_patience = true;
    }
  }

  void resolve(BlockPlan& plan, const Source& source) {
    check_settings(plan.name, source);
    plan.job_types = types_of(plan.name + ".job", source.job.list.empty() ? "job" : source.job);
    resolve_routing(plan, source);
  }

  void resolve(BlockPlan& plan, const Resource& resource) {
    check_settings(plan.name, resource);
    plan.blocks_senders = resource.when_full == WhenFull::block;
    plan.keeps = resource.keep;
    plan.releases = keepers_of(plan.name + ".release", resource.release, plan);
    plan.batch = resource.batch;
    plan.setups.entries = {resource.setup};
    plan.becomes.entries = {types_of(plan.name + ".becomes", resource.becomes)};
    plan.services.entries = {resource.service || !resource.keep ? resource.service : Distribution::constant(0)};
    plan.patiences.entries = {resource.patience};
    plan.has_patience = resource.patience.has_value();
    resolve_routing(plan, resource);
    plan.has_setup = resource.setup || plan.setups.entries.size() > 1;
  }

  static void resolve(BlockPlan& plan, const Sink& /*sink*/) { plan.routing.targets.entries.emplace_back(); }

  void resolve(BlockPlan& plan, const Join& join) { resolve_routing(plan, join); }

  void resolve_needs(BlockPlan& plan) const {
    if (!plan.as<Join>()) return;
    for (const auto& [name, count] : plan.as<Join>()->needs) {
      const std::string key = concat(plan.name, ".needs.", name);
      const bool is_source = block_ids_.contains(name) && blocks[block_ids_.at(name)].as<Source>();
      if (!is_source && !type_ids_.contains(name)) throw KeyError(key, "there is no source or job type '", name, "'");
      if (count == 0) throw KeyError(key, "must be at least 1");
      plan.ingredients.push_back({is_source, (is_source ? block_ids_ : type_ids_).at(name), count});
    }
  }

  void resolve(BlockPlan& plan, const Split& split) {
    if (split.to.size() > most_parts) throw KeyError(plan.name + ".to", "a split has at most ", most_parts, " parts");
    set_routing(plan, all_of(plan.name + ".to", split.to, 1), split.travel_time);
  }

  void resolve(BlockPlan& plan, const Router& router) {
    const std::string key = plan.name + ".to";
    set_routing(plan, all_of(key, router.to, 1 / static_cast<double>(router.to.size())), router.travel_time);
    const LpId own = block_ids_.at(plan.name);
    for (const LpId id : plan.routing.targets.entries[0].options) {
      if (!blocks[id].as<Resource>()) throw KeyError(key, "'", blocks[id].name, "' is no resource, and has no queue");
      if (std::ranges::count(blocks[id].routers, own) > 0)
        throw KeyError(key, "'", blocks[id].name, "' is named twice");
      blocks[id].routers.push_back(own);
      blocks[id].contacts.insert(own);
    }
  }

  Choice all_of(const std::string& key, const std::vector<std::string>& names, double share) const {
    if (names.size() < 2) throw KeyError(key, "needs at least two blocks");
    Choice choice{{}, std::vector<double>(names.size(), share)};
    for (const std::string& name : names) choice.options.push_back(targets_of(key, name).options[0]);
    return choice;
  }

  /// Also gives each block the type's targets, in shares that lead to as many visits, for its links.
  void resolve_route(const std::string& name, const std::vector<Stop>& stops) {
    if (stops.empty()) return;
    const std::string key = name + ".route";
    const std::uint32_t type = type_ids_.at(name);
    std::map<LpId, std::vector<std::uint32_t>> next_blocks;
    for (const Stop& stop : stops) {
      const std::uint32_t at = find(key, stop.at, block_ids_, "block");
      if (&stop == &stops.back() ? !blocks[at].as<Sink>() : !blocks[at].as<Resource>())
        throw KeyError(key, "must list resources and then a sink, but has '", stop.at, "' as its stop ",
                       routes[type].size() + 1);
      if (blocks[at].as<Resource>() && !stop.service && !blocks[at].services[type])
        throw KeyError(key, "neither the route nor '", stop.at, "' has a 'service' for its stop ",
                       routes[type].size() + 1);
      if (stop.service && blocks[at].batch)
        throw KeyError(key, "'", stop.at, "' serves batches, so a route cannot give its own 'service' there");
      if (!stop.release.empty() && blocks[at].as<Sink>())
        throw KeyError(key, "a sink releases everything, so its stop takes no 'release'");
      if (!routes[type].empty()) next_blocks[routes[type].back().at].push_back(at);
      routes[type].push_back({at, stop.service, keepers_of(key, stop.release, blocks[at])});
    }
    for (LpId id = 0; id < blocks.size(); ++id) {
      const auto makes = [&](const Choice& types) { return std::ranges::count(types.options, type) > 0; };
      if (makes(blocks[id].job_types) || std::ranges::any_of(blocks[id].becomes.entries, makes))
        next_blocks.try_emplace(id, 1, block_ids_.at(stops[0].at));
    }
    for (const auto& [id, next] : next_blocks) {
      blocks[id].is_on_a_route = true;
      PerType<Choice>& targets = blocks[id].routing.targets;
      if (targets.entry_of(type) != 0)
        throw KeyError(concat(blocks[id].name, ".by_type.", name, ".to"), "the type has a route");
      targets.set(type, {next, std::vector<double>(next.size(), 1 / static_cast<double>(next.size()))});
    }
  }

  void relate_blocks() {
    std::uint32_t place = 0;
    for (const auto& entry : block_ids_) blocks[entry.second].place_by_name = place++;
    const auto has_rate = [](const BlockPlan& block) {
      return block.as<Source>() && block.as<Source>()->rate && block.as<Source>()->rate->size() > 1;
    };
    const auto paced_by = std::ranges::find_if(blocks, has_rate);
    for (BlockPlan& block : blocks) {
      const Resource* resource = block.as<Resource>();
      if (resource == nullptr) continue;
      block.periods = periods_of(*resource, paced_by != blocks.end() ? paced_by->as<Source>()->rate : std::nullopt);
      block.counts_by_type = type_names.size() > 1 && (resource->within || block.has_patience);
    }
    const Paths paths(blocks, routes, type_names);
    is_closed = paths.is_closed();
    relate_blocking(blocks);
    choose_orders(blocks, paths, priorities);
    const JoinFinder joins(blocks, paths);
    HoldFinder(blocks, routes, paths, joins).find();
    has_keepers = std::ranges::any_of(blocks, &BlockPlan::keeps);
    has_joins = std::ranges::any_of(blocks, [](const BlockPlan& block) { return block.as<Join>(); });
    lattice = TieFinder(blocks, routes).find();
    set_shortcuts(blocks);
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
