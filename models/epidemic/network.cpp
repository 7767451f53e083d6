#include "network.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

namespace epidemic {
namespace {

Edge edge_between(PersonId one, PersonId other) { return {std::min(one, other), std::max(one, other)}; }

/// Sorts by counting, and then each person's few edges.
Network from_any_edges(PersonId population, std::vector<Edge> edges) {
  std::vector<std::size_t> ends(population);
  for (const Edge& edge : edges) ++ends[edge.low];
  std::exclusive_scan(ends.begin(), ends.end(), ends.begin(), std::size_t{0});
  std::vector<PersonId> highs(edges.size());
  for (const Edge& edge : edges) highs[ends[edge.low]++] = edge.high;
  edges.clear();
  for (PersonId low = 0; low < population; ++low) {
    const std::span<PersonId> own = std::span(highs).first(ends[low]).subspan(low == 0 ? 0 : ends[low - 1]);
    std::ranges::sort(own);
    for (const PersonId high : std::span(own.begin(), std::unique(own.begin(), own.end())))
      edges.push_back({low, high});
  }
  return {population, edges};
}

}  // namespace

Network::Network(PersonId population, const std::vector<Edge>& edges) {
  std::vector<std::size_t> starts(std::size_t{population} + 1);
  std::vector<PersonId> neighbours(2 * edges.size());
  std::vector<double> weights;
  if (std::ranges::any_of(edges, [](const Edge& edge) { return edge.weight != 1; })) weights.resize(2 * edges.size());
  for (const Edge& edge : edges) {
    ++starts[edge.low + 1];
    ++starts[edge.high + 1];
  }
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  std::vector<std::size_t> next = starts;
  const auto add = [&](PersonId person, PersonId neighbour, double weight) {
    if (!weights.empty()) weights[next[person]] = weight;
    neighbours[next[person]++] = neighbour;
  };
  for (const Edge& edge : edges) {
    add(edge.low, edge.high, edge.weight);
    add(edge.high, edge.low, edge.weight);
  }
  starts_ = warpline::SharedArray(std::move(starts));
  neighbours_ = warpline::SharedArray(std::move(neighbours));
  weights_ = warpline::SharedArray(std::move(weights));
}

Network random_network(PersonId population, double mean_degree, warpline::Random random) {
  // The gaps between a person's neighbours are geometric, so the cost follows the edges and not the pairs.
  const double gap_scale = -1 / std::log1p(-mean_degree / (population - 1));
  const auto gap = [&] { return 1 + std::floor(random.exponential(gap_scale)); };
  std::vector<Edge> edges;
  edges.reserve(static_cast<std::size_t>(0.51 * mean_degree * population));
  for (PersonId low = 0; low < population; ++low) {
    double high = low + gap();
    while (high < population) {
      edges.push_back({low, static_cast<PersonId>(high)});
      high += gap();
    }
  }
  return {population, edges};
}

Network small_world_network(PersonId population, PersonId reach, double rewiring, warpline::Random random) {
  std::vector<Edge> edges;
  edges.reserve(std::size_t{population} * reach);
  for (PersonId person = 0; person < population; ++person) {
    for (PersonId step = 1; step <= reach; ++step) {
      const std::uint64_t distance = random.chance(rewiring) ? 1 + random.index(population - 1) : step;
      edges.push_back(edge_between(person, static_cast<PersonId>((person + distance) % population)));
    }
  }
  return from_any_edges(population, std::move(edges));
}

Network scale_free_network(PersonId population, PersonId joins, warpline::Random random) {
  std::vector<Edge> edges;
  edges.reserve(std::size_t{population} * joins);
  for (PersonId high = 1; high <= joins; ++high) {
    for (PersonId low = 0; low < high; ++low) edges.push_back({low, high});
  }
  std::vector<PersonId> last_joined_by(population);
  for (PersonId newcomer = joins + 1; newcomer < population; ++newcomer) {
    const std::size_t earlier = edges.size();
    while (edges.size() < earlier + joins) {
      const std::uint64_t end = random.index(2 * earlier);  // each person holds as many ends as their degree
      const PersonId chosen = end % 2 == 0 ? edges[end / 2].low : edges[end / 2].high;
      if (std::exchange(last_joined_by[chosen], newcomer) != newcomer) edges.push_back({chosen, newcomer});
    }
  }
  return from_any_edges(population, std::move(edges));
}

}  // namespace epidemic
