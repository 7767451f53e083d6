#pragma once

#include <optional>
#include <string>
#include <vector>
#include <warpline/warpline.hpp>

#include "geography.hpp"

// Times are in minutes.

namespace airport {

using warpline::LpId;
using warpline::Time;

struct Timing {
  Time runway = 10;
  Time gate = 5;
};

struct Route {
  LpId to = 0;
  Time flight_time = 0;
  Time lookahead = 0;
  double weight = 1;
};

/// What never changes about an airport.
struct Site {
  std::string code;
  Timing timing;
  std::optional<Position> position = {};
  Time end = warpline::forever;
  std::uint64_t planes = 0;  // at its gates at time 0
  std::vector<Route> routes = {};
  std::vector<double> running_weights = {};  // of `routes`, to draw one in logarithmic time

  void add_route(const Route& route);
  double outgoing_weight() const { return routes.empty() ? 0 : running_weights.back(); }
  bool has_way_out() const { return outgoing_weight() > 0; }
};

/// The airports, by LP id.
using Network = std::vector<Site>;

/// ABD → LAX → ORD → ABD.
Network ring(Timing timing);

/// The same network for the same count, whatever the run's seed.
Network hub_and_spoke(std::uint64_t airports, Timing timing);

/// Shares the planes among the airports in proportion to their outgoing weight.
void place_planes(Network& network, std::uint64_t planes);

/// The tables `positions` and `routes`, from which a report draws its map.
std::vector<warpline::InputRecord> describe(const Network& network);

}  // namespace airport
