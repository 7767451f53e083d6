#include <metis.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <queue>

#include "engine/cluster/held_signals.hpp"
#include "engine/partition/traffic.hpp"

namespace warpline::detail {
namespace {

constexpr double total_weight = 1e8;  // METIS sums its weights in 32 bits
constexpr std::size_t edges_of_all_tries = 100'000;
constexpr std::size_t most_tries = 8;

struct Graph {
  std::vector<idx_t> starts;
  std::vector<idx_t> neighbours;
  std::vector<idx_t> edge_weights;
};

/// The cost of cutting each link. A cut with little lookahead causes stragglers, so it costs up to ten times the usual.
std::vector<Traffic::Edge> cut_costs(const Traffic& traffic) {
  const Time typical_lookahead = traffic.typical_lookahead();
  std::vector<Traffic::Edge> costs;
  for (const Traffic::Edge& edge : traffic.edges) {
    if (edge.from == edge.to) continue;
    const double cost = edge.flow / (0.1 + edge.lookahead / typical_lookahead);
    costs.push_back({edge.from, edge.to, cost, 0});
    costs.push_back({edge.to, edge.from, cost, 0});
  }
  // The sort is stable, so that both directions of a pair sum their costs in one order and stay equal.
  std::stable_sort(costs.begin(), costs.end(),
                   [](const auto& a, const auto& b) { return std::tie(a.from, a.to) < std::tie(b.from, b.to); });
  return costs;
}

Graph undirected_graph(const Traffic& traffic) {
  const std::vector<Traffic::Edge> costs = cut_costs(traffic);
  double total = std::numeric_limits<double>::min();
  for (const Traffic::Edge& edge : costs) total += edge.flow;

  Graph graph{std::vector<idx_t>(traffic.loads.size() + 1), {}, {}};
  for (auto edge = costs.begin(); edge != costs.end();) {
    const Traffic::Edge& first = *edge;
    double cost = 0;
    for (; edge != costs.end() && edge->from == first.from && edge->to == first.to; ++edge) cost += edge->flow;
    ++graph.starts[first.from + 1];
    graph.neighbours.push_back(static_cast<idx_t>(first.to));
    graph.edge_weights.push_back(1 + static_cast<idx_t>(cost / total * total_weight));
  }
  std::partial_sum(graph.starts.begin(), graph.starts.end(), graph.starts.begin());
  return graph;
}

/// Gives each LP, the heaviest first, to the rank with the least load.
std::vector<int> balance_loads(const std::vector<double>& loads, int ranks) {
  std::vector<std::size_t> order(loads.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) { return loads[a] > loads[b]; });
  using Filled = std::pair<double, int>;
  std::priority_queue<Filled, std::vector<Filled>, std::greater<>> emptiest;
  for (int rank = 0; rank < ranks; ++rank) emptiest.emplace(0, rank);
  std::vector<int> owners(loads.size());
  for (const std::size_t lp : order) {
    const auto [load, rank] = emptiest.top();
    emptiest.pop();
    emptiest.emplace(load + loads[lp], owners[lp] = rank);
  }
  return owners;
}

double largest_load(const std::vector<double>& loads, const std::vector<int>& owners, int ranks) {
  std::vector<double> sums(static_cast<std::size_t>(ranks));
  for (std::size_t lp = 0; lp < owners.size(); ++lp) sums[static_cast<std::size_t>(owners[lp])] += loads[lp];
  return std::ranges::max(sums);
}

/// The work of the busiest rank. An event that crosses ranks adds one event's work to each of the two.
double longest_work(const Traffic& traffic, const std::vector<int>& owners, int ranks) {
  std::vector<double> work(static_cast<std::size_t>(ranks));
  const auto work_of = [&](std::size_t lp) -> double& { return work[static_cast<std::size_t>(owners[lp])]; };
  for (std::size_t lp = 0; lp < owners.size(); ++lp) work_of(lp) += traffic.loads[lp];
  for (const Traffic::Edge& edge : traffic.edges) {
    if (owners[edge.from] == owners[edge.to]) continue;
    work_of(edge.from) += edge.flow;
    work_of(edge.to) += edge.flow;
  }
  return *std::max_element(work.begin(), work.end());
}

/// Chooses between even loads and blocks. Even loads may give a hub a rank of its own, so that all its events cross
/// ranks.
std::vector<int> place_around_hubs(const Traffic& traffic, int ranks) {
  std::vector<int> even = balance_loads(traffic.loads, ranks);
  std::vector<int> blocks(even.size());
  for (std::size_t lp = 0; lp < blocks.size(); ++lp) {
    blocks[lp] = static_cast<int>(lp * static_cast<std::size_t>(ranks) / blocks.size());
  }
  return longest_work(traffic, blocks, ranks) < longest_work(traffic, even, ranks) ? blocks : even;
}

}  // namespace

std::vector<int> partition_graph(const Traffic& traffic, int ranks) {
  if (traffic.loads.size() + traffic.edges.size() > 500'000'000)
    throw InputError("--partition graph: the model is too large for METIS");
  // Where a part could come out empty, METIS complains on standard output.
  const double heaviest = *std::max_element(traffic.loads.begin(), traffic.loads.end());
  Graph graph = undirected_graph(traffic);
  if (ranks == 1 || graph.neighbours.empty() || heaviest * ranks > 0.75) return place_around_hubs(traffic, ranks);

  std::vector<idx_t> weights(traffic.loads.size());
  for (std::size_t lp = 0; lp < weights.size(); ++lp)
    weights[lp] = 1 + static_cast<idx_t>(traffic.loads[lp] * total_weight);
  std::array<idx_t, METIS_NOPTIONS> settings{};
  METIS_SetDefaultOptions(settings.data());
  settings[METIS_OPTION_UFACTOR] = 10;  // 1% imbalance
  // A single try often cuts a fifth more than the best. Further tries take only milliseconds on a small graph.
  settings[METIS_OPTION_NCUTS] =
      static_cast<idx_t>(std::clamp<std::size_t>(edges_of_all_tries / graph.neighbours.size(), 1, most_tries));
  auto vertices = static_cast<idx_t>(weights.size());
  idx_t constraints = 1;
  idx_t parts = ranks;
  idx_t cut = 0;
  std::vector<idx_t> owners(weights.size());
  // METIS uses these signals for its own errors, and restores their handlers for one delivery only.
  const HeldSignals held;
  const KeptAction on_terminate(SIGTERM);
  const KeptAction on_abort(SIGABRT);
  const auto partition = ranks <= 8 ? METIS_PartGraphRecursive : METIS_PartGraphKway;
  if (partition(&vertices, &constraints, graph.starts.data(), graph.neighbours.data(), weights.data(), nullptr,
                graph.edge_weights.data(), &parts, nullptr, nullptr, settings.data(), &cut,
                owners.data()) != METIS_OK) {
    throw Error("METIS could not partition the links; try --partition block");
  }
  const std::vector<int> by_metis(owners.begin(), owners.end());
  // With only a few LPs for each rank, METIS often gives one rank an LP too many.
  const bool is_uneven =
      heaviest * ranks > 0.1 && largest_load(traffic.loads, by_metis, ranks) >
                                    1.15 * largest_load(traffic.loads, balance_loads(traffic.loads, ranks), ranks);
  return is_uneven ? place_around_hubs(traffic, ranks) : by_metis;
}

}  // namespace warpline::detail
