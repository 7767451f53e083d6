#pragma once

#include <vector>

#include "warpline/model.hpp"

namespace warpline::detail {

/// A guess at how much work each LP gets and how much flows between LPs, from what their inits declare.
struct Traffic {
  struct Edge {
    std::uint32_t from;
    std::uint32_t to;
    double flow;
    Time lookahead;
  };

  std::vector<double> loads;  // they sum to 1
  std::vector<Edge> edges;

  /// The mean over the flow, or 1 where that is 0.
  Time typical_lookahead() const;

  static Traffic estimate(const ModelBase& model, const RunConstants& constants);
};

/// Returns the rank of each LP. METIS evens out the loads and cuts little flow, preferably where the lookahead is long.
std::vector<int> partition_graph(const Traffic& traffic, int ranks);

}  // namespace warpline::detail
