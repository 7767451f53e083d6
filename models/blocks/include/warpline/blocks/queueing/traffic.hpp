#pragma once

#include "warpline/blocks/queueing/plan.hpp"

namespace warpline::queueing {

/// Over the visits of one job type, where its route has several.
inline double mean_service(const Plan& plan, LpId id, std::uint32_t type) {
  const std::optional<Distribution>& usual = plan.blocks[id].services[type];
  double mean = 0;
  double visits = 0;
  for (const PlannedStop& stop : plan.routes[type]) {
    if (stop.at == id) mean += ((stop.service ? stop.service : usual).value().mean() - mean) / ++visits;
  }
  return visits > 0 ? mean : usual ? usual->mean() : 0;
}

/// Whether resources that block each other lead back to this one, so that all can come to wait for ever.
inline bool may_deadlock(const Plan& plan, LpId id) {
  std::set<LpId> seen;
  for (std::vector<LpId> open = plan.blocks[id].blocked_senders; !open.empty();) {
    const LpId next = open.back();
    open.pop_back();
    const std::vector<LpId>& senders = plan.blocks[next].blocked_senders;
    if (seen.insert(next).second) open.insert(open.end(), senders.begin(), senders.end());
  }
  return seen.contains(id);
}

/// For each block, the work that arrives over the work that its servers can do, after breakdowns. It solves the
/// traffic equations, in which an overloaded resource passes on only what it can serve (Goodman and Massey 1984).
inline std::vector<double> offered_loads(const Plan& plan) {
  struct Flow {
    LpId block;
    std::uint32_t type;
    double load_per_job = 0;
    double rate = 0;
    std::vector<std::pair<std::size_t, double>> inflows = {};
  };
  std::vector<Flow> flows;
  std::size_t edges = 0;
  for (std::uint32_t type = 0; type < plan.type_names.size(); ++type) {
    if (plan.is_closed[type]) continue;
    std::map<LpId, std::size_t> flow_of;
    for (const LpId id : plan.reached_by(type)) {
      flow_of[id] = flows.size();
      Flow& flow = flows.emplace_back(Flow{id, type});
      const BlockPlan& block = plan.blocks[id];
      if (const auto* source = block.as<Source>(); source != nullptr && source->interarrival.mean() > 0) {
        const auto at = std::ranges::find(block.job_types.options, type) - block.job_types.options.begin();
        flow.rate =
            block.job_types.shares[at] * (source->rate ? source->rate->mean() : 1) / source->interarrival.mean();
      } else if (const auto* resource = block.as<Resource>();
                 resource != nullptr && (resource->shifts || resource->capacity != unlimited)) {
        const auto& breakdowns = resource->breakdowns;
        const double stretch = breakdowns ? 1 + breakdowns->repair.mean() / breakdowns->uptime.mean() : 1;
        const double servers = resource->shifts ? resource->shifts->mean() : static_cast<double>(resource->capacity);
        flow.load_per_job = servers > 0 ? mean_service(plan, id, type) * stretch / servers : 0;
      }
    }
    for (const auto& [id, from] : flow_of) {
      const Choice& next = plan.blocks[id].routing.targets[type];
      for (std::size_t at = 0; at < next.options.size(); ++at, ++edges) {
        flows[flow_of[next.options[at]]].inflows.emplace_back(from, next.shares[at]);
      }
    }
  }

  constexpr std::size_t most_steps = 20'000'000;  // rates rise towards the solution, so an early end only understates
  std::vector<double> loads(plan.blocks.size());
  bool has_moved = true;
  for (std::size_t steps = 0; has_moved && steps < most_steps; steps += edges) {
    has_moved = false;
    for (Flow& flow : flows) {
      if (flow.inflows.empty()) continue;
      double rate = 0;
      for (const auto& [from, share] : flow.inflows) {
        rate += share * flows[from].rate / std::max(1.0, loads[flows[from].block]);
      }
      if (plan.blocks[flow.block].as<Join>())
        rate /= static_cast<double>(std::max<std::size_t>(2, flow.inflows.size()));
      has_moved |= std::abs(rate - flow.rate) > 1e-13 * rate;
      double& load = loads[flow.block];
      if (rate != flow.rate && load < forever) load += (rate - flow.rate) * flow.load_per_job;
      flow.rate = rate;
    }
  }
  return loads;
}

/// Doubts about a network that can run, each under its key.
inline std::vector<KeyError> warnings_about(const Plan& plan) {
  const auto rounded = [](double value) { return std::round(value * 1000) / 1000; };
  std::vector<KeyError> warnings;
  const auto check_sign = [&](const std::string& key, const std::optional<Distribution>& distribution) {
    if (!distribution || distribution->negative_share() < 0.001) return;
    warnings.emplace_back(key, rounded(100 * distribution->negative_share()),
                          "% of this normal's draws are negative and count as 0, which raises its mean to ",
                          rounded(distribution->mean()));
  };
  const std::vector<double> loads = offered_loads(plan);
  for (LpId id = 0; id < plan.blocks.size(); ++id) {
    const std::string& name = plan.blocks[id].name;
    if (const auto* source = plan.blocks[id].as<Source>()) check_sign(name + ".interarrival", source->interarrival);
    const auto* resource = plan.blocks[id].as<Resource>();
    if (resource == nullptr) continue;
    check_sign(name + ".service", resource->service);
    for (const auto& [type, own] : resource->by_type)
      check_sign(concat(name, ".by_type.", type, ".service"), own.service);
    if (resource->breakdowns) {
      check_sign(name + ".breakdowns.uptime", resource->breakdowns->uptime);
      check_sign(name + ".breakdowns.repair", resource->breakdowns->repair);
    }
    check_sign(name + ".patience", resource->patience);
    if (may_deadlock(plan, id))
      warnings.emplace_back(
          name, "it lies in a circle of resources that block each other, which stops for good once all are full");
    const bool sheds_load = plan.blocks[id].has_patience || !resource->balk.empty() || !plan.blocks[id].routers.empty();
    const bool runs_like_a_clock = plan.blocks[id].is_paced && plan.blocks[id].may_tie;
    if (loads[id] >= 1 + (runs_like_a_clock ? 1e-9 : -1e-9) && !sheds_load) {
      warnings.emplace_back(name, "overloaded: it is offered ", rounded(loads[id]),
                            " times the work that it can do, so ",
                            resource->queue_limit == unlimited
                                ? "its queue has no steady state, and its waits grow with the length of the run"
                            : plan.blocks[id].blocks_senders ? "it holds up the blocks before it"
                                                             : "it loses the excess");
    }
  }
  const auto heeds_priorities = [](const BlockPlan& block) {
    return block.as<Resource>() && block.as<Resource>()->order != Order::fifo;
  };
  const auto other = std::ranges::adjacent_find(plan.priorities, std::not_equal_to());
  if (other != plan.priorities.end() && std::ranges::none_of(plan.blocks, heeds_priorities)) {
    warnings.emplace_back(plan.type_names[other - plan.priorities.begin()],
                          R"(priorities have no effect, as no resource has order = "priority" or "preemptive")");
  }
  return warnings;
}

}  // namespace warpline::queueing
