#include "engine/partition/groups.hpp"

#include <algorithm>
#include <bit>
#include <boost/pending/disjoint_sets.hpp>
#include <cmath>

#include "lp/execution/cost_model.hpp"

namespace warpline::detail {
namespace {

/// With fewer groups than this, ranks speculate rather than idle. The balancer may still find fewer to be faster.
constexpr int fewest_groups = 8;

std::vector<std::uint32_t> numbered(boost::disjoint_sets_with_storage<>& sets, std::size_t lps) {
  constexpr std::uint32_t none = ~0U;
  std::vector<std::uint32_t> of_root(lps, none);
  std::vector<std::uint32_t> of_lp;
  of_lp.reserve(lps);
  std::uint32_t groups = 0;
  for (std::size_t lp = 0; lp < lps; ++lp) {
    std::uint32_t& group = of_root[sets.find_set(lp)];
    if (group == none) group = groups++;
    of_lp.push_back(group);
  }
  return of_lp;
}

std::vector<double> loads_of(const std::vector<std::uint32_t>& of_lp, const Traffic& traffic) {
  std::vector<double> loads(std::ranges::max(of_lp) + 1);
  for (std::size_t lp = 0; lp < of_lp.size(); ++lp) loads[of_lp[lp]] += traffic.loads[lp];
  return loads;
}

/// The busiest rank's share of the work, if the groups are about equal or one of them is far the largest.
double longest_share(const std::vector<double>& loads, int ranks) {
  const auto groups = static_cast<double>(loads.size());
  return std::max(std::ceil(groups / ranks) / groups, std::ranges::max(loads));
}

/// A guess at the run time for each event. The ranks need a round for each stretch of one lookahead. Each LP is taken
/// to run an event in every two typical lookaheads.
double seconds_per_event(double share, Time lookahead, Time typical, std::size_t lps, int ranks) {
  const double events_in_round = static_cast<double>(lps) * (0.1 + lookahead / typical) / 2;
  const auto steps = static_cast<double>(std::bit_width(static_cast<unsigned>(ranks - 1)));
  return 2 * CostModel::event * share + steps * CostModel::round / events_in_round;
}

Traffic contract(const Traffic& traffic, const std::vector<std::uint32_t>& of_lp) {
  Traffic coarse{loads_of(of_lp, traffic), {}};
  for (const Traffic::Edge& edge : traffic.edges) {
    if (of_lp[edge.from] != of_lp[edge.to])
      coarse.edges.push_back({of_lp[edge.from], of_lp[edge.to], edge.flow, edge.lookahead});
  }
  return coarse;
}

}  // namespace

std::vector<int> Groups::expand(const std::vector<int>& owners) const {
  if (of_lp.empty()) return owners;
  std::vector<int> of_lps(of_lp.size());
  std::ranges::transform(of_lp, of_lps.begin(), [&](std::uint32_t group) { return owners[group]; });
  return of_lps;
}

Groups group_by_lookahead(Traffic traffic, int ranks, bool may_idle) {
  const std::size_t lps = traffic.loads.size();
  const Time typical = traffic.typical_lookahead();
  std::vector<Traffic::Edge> edges = traffic.edges;
  std::ranges::sort(edges, {}, &Traffic::Edge::lookahead);

  Groups best{{}, ranks};
  double least_seconds = forever;
  boost::disjoint_sets_with_storage<> sets(lps);
  const auto is_inside = [&](const Traffic::Edge& edge) { return sets.find_set(edge.from) == sets.find_set(edge.to); };
  for (auto shortest = std::ranges::find_if_not(edges, is_inside); shortest != edges.end();) {
    std::vector<std::uint32_t> of_lp = numbered(sets, lps);
    const std::vector<double> loads = loads_of(of_lp, traffic);
    const auto groups = static_cast<int>(loads.size());
    if (groups < (may_idle ? std::min(ranks, fewest_groups) : ranks)) break;
    const double seconds = seconds_per_event(longest_share(loads, ranks), shortest->lookahead, typical, lps, ranks);
    if (seconds < 0.9 * least_seconds) {  // the guess is rough, and single LPs can be balanced better
      least_seconds = seconds;
      const int groups_of_a_rank = (groups + ranks - 1) / ranks;
      const bool leaves_idle = may_idle && groups_of_a_rank < fewest_groups;
      if (loads.size() < lps)
        best = {std::move(of_lp), leaves_idle ? (groups + groups_of_a_rank - 1) / groups_of_a_rank : ranks};
    }
    const Time bound = std::max(2 * shortest->lookahead, typical / 16);
    for (; shortest != edges.end() && (shortest->lookahead < bound || is_inside(*shortest)); ++shortest)
      sets.union_set(shortest->from, shortest->to);
  }
  best.traffic = best.of_lp.empty() ? std::move(traffic) : contract(traffic, best.of_lp);
  return best;
}

}  // namespace warpline::detail
