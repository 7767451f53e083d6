#include "network.hpp"

#include <cmath>

namespace airport {
namespace {

constexpr std::uint64_t airports_per_hub = 20;
constexpr double trunk_weight = 4;

void connect_both_ways(Network& network, LpId a, LpId b, double weight) {
  const Time flight_time = flight_minutes(network[a].position.value(), network[b].position.value());
  network[a].add_route({b, flight_time, flight_time, weight});
  network[b].add_route({a, flight_time, flight_time, weight});
}

}  // namespace

void Site::add_route(const Route& route) {
  running_weights.push_back(outgoing_weight() + route.weight);
  routes.push_back(route);
}

Network ring(Timing timing) {
  Network network = {{"ABD", timing}, {"LAX", timing}, {"ORD", timing}};
  for (LpId from = 0; from < network.size(); ++from) {
    network[from].add_route({.to = (from + 1) % network.size(), .flight_time = 5, .lookahead = 3});
  }
  return network;
}

Network hub_and_spoke(std::uint64_t airports, Timing timing) {
  warpline::RandomState stream = warpline::RandomState::for_stream(0, 0, 0, 0);
  warpline::Random random(stream);
  Network network;
  network.reserve(airports);
  Position centre;
  for (LpId id = 0; id < airports; ++id) {
    const LpId hub = id - id % airports_per_hub;
    if (id == hub) {
      centre = {random.uniform(-55, 55), random.uniform(-170, 170)};
      network.push_back({warpline::concat('H', id), timing, centre});
      // Trunks at doubling distances join any two hubs in a logarithmic number of flights.
      for (LpId step = airports_per_hub; step <= hub; step *= 2)
        connect_both_ways(network, hub, hub - step, trunk_weight);
    } else {
      const Position nearby{centre.latitude + random.uniform(-8, 8), centre.longitude + random.uniform(-8, 8)};
      network.push_back({warpline::concat('S', id), timing, nearby});
      connect_both_ways(network, id, hub, 1);
    }
  }
  return network;
}

void place_planes(Network& network, std::uint64_t planes) {
  if (planes == 0) return;
  double total = 0;
  for (const Site& site : network) total += site.outgoing_weight();
  if (total == 0) throw warpline::InputError("no airport has a route with a weight above 0, so no plane can start");

  // Rounding the running share, rather than each airport's own, keeps the sum exact.
  double running = 0;
  std::uint64_t placed = 0;
  for (Site& site : network) {
    running += site.outgoing_weight();
    site.planes = static_cast<std::uint64_t>(std::round(running / total * static_cast<double>(planes))) - placed;
    placed += site.planes;
  }
}

std::vector<warpline::InputRecord> describe(const Network& network) {
  warpline::InputRecord positions{"positions", {"lp", "latitude", "longitude"}};
  warpline::InputRecord routes{"routes", {"from", "to", "flight_time", "weight"}};
  for (LpId id = 0; id < network.size(); ++id) {
    const auto lp = static_cast<double>(id);
    if (const std::optional<Position>& position = network[id].position) {
      positions.cells.insert(positions.cells.end(), {lp, position->latitude, position->longitude});
    }
    for (const Route& route : network[id].routes) {
      routes.cells.insert(routes.cells.end(), {lp, static_cast<double>(route.to), route.flight_time, route.weight});
    }
  }
  return {std::move(positions), std::move(routes)};
}

}  // namespace airport
