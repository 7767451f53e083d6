// Who can infect whom.

#pragma once

#include <cstdint>
#include <span>
#include <vector>
#include <warpline/warpline.hpp>

namespace epidemic {

using PersonId = std::uint32_t;

/// A contact, which works in both directions.
struct Edge {
  PersonId low = 0;
  PersonId high = 0;
  double weight = 1;
};

class Network {
 public:
  Network() = default;
  /// The edges must be distinct, and sorted by `low` and then `high`.
  Network(PersonId population, const std::vector<Edge>& edges);

  std::span<const PersonId> neighbours(warpline::LpId person) const {
    return neighbours_.span().subspan(starts_[person], starts_[person + 1] - starts_[person]);
  }
  /// Of the edge to the person's `nth` neighbour.
  double weight(warpline::LpId person, std::size_t nth) const {
    return weights_.empty() ? 1 : weights_[starts_[person] + nth];
  }

  template <class Archive>
  void serialize(Archive& archive, unsigned /*version*/) {
    archive& starts_& neighbours_& weights_;
  }

 private:
  warpline::SharedArray<std::size_t> starts_;
  warpline::SharedArray<PersonId> neighbours_;
  warpline::SharedArray<double> weights_;  // empty where all are 1
};

/// Erdős and Rényi: every pair is joined with the same probability.
Network random_network(PersonId population, double mean_degree, warpline::Random random);
/// Watts and Strogatz: a ring with `reach` neighbours on each side, and a share of the edges led elsewhere.
Network small_world_network(PersonId population, PersonId reach, double rewiring, warpline::Random random);
/// Barabási and Albert: each newcomer joins `joins` others, chosen in proportion to their degrees.
Network scale_free_network(PersonId population, PersonId joins, warpline::Random random);

}  // namespace epidemic
