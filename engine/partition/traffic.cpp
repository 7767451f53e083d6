#include "engine/partition/traffic.hpp"

#include <algorithm>

#include "engine/partition/links.hpp"

namespace warpline::detail {
namespace {

void normalise(std::vector<double>& shares) {
  double total = 0;
  for (const double share : shares) total += share;
  for (double& share : shares) share = total > 0 ? share / total : 1 / static_cast<double>(shares.size());
}

}  // namespace

Time Traffic::typical_lookahead() const {
  double sum = 0;
  double flow = 0;
  for (const Edge& edge : edges) {
    sum += edge.flow * edge.lookahead;
    flow += edge.flow;
  }
  return sum > 0 ? sum / flow : 1;
}

Traffic Traffic::estimate(const ModelBase& model, const RunConstants& constants) {
  Traffic traffic;
  std::vector<double> first_events;
  DryRun dry_run(model, constants);
  for (std::uint32_t lp = 0; lp < model.lp_count(); ++lp) {
    const Rules& rules = dry_run.rules_of(lp);
    first_events.push_back(static_cast<double>(dry_run.first_events()));
    double total = 0;
    for (const Link& link : rules.outgoing) total += link.weight;
    for (const Link& link : rules.outgoing) {
      traffic.edges.push_back(
          {lp, static_cast<std::uint32_t>(link.peer), total > 0 ? link.weight / total : 0, link.lookahead});
    }
  }

  // The first events walk the links by weight, and now and then start again, as in PageRank.
  constexpr int steps = 20;
  constexpr double restart = 0.1;
  normalise(first_events);
  traffic.loads = first_events;
  for (int step = 0; step < steps; ++step) {
    std::vector<double> next(first_events.size());
    for (std::size_t lp = 0; lp < next.size(); ++lp) next[lp] = restart * first_events[lp];
    for (const Edge& edge : traffic.edges) next[edge.to] += (1 - restart) * traffic.loads[edge.from] * edge.flow;
    normalise(next);
    traffic.loads = std::move(next);
  }
  // The walk is only a guess, so every LP gets some load. One that it did not reach, as in a long line, gets the
  // average.
  const auto reached = std::ranges::count_if(traffic.loads, [](double load) { return load > 0; });
  std::ranges::replace(traffic.loads, 0.0, 1 / static_cast<double>(reached));
  normalise(traffic.loads);
  for (double& load : traffic.loads) load += 0.1 / static_cast<double>(first_events.size());
  normalise(traffic.loads);
  for (Edge& edge : traffic.edges) edge.flow *= traffic.loads[edge.from];
  return traffic;
}

}  // namespace warpline::detail
