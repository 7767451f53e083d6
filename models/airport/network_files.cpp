#include "network_files.hpp"

#include <algorithm>
#include <map>

#include "directory.hpp"

namespace airport {
namespace {

using warpline::concat;
using warpline::InputTable;
using warpline::TableRow;

constexpr double max_weight = 1e15;  // so that no sum of weights overflows

warpline::TableLayout routes_layout() {
  constexpr auto text = warpline::InputColumn::Kind::text;
  return {
      .required = {{.name = "from", .aliases = {"origin", "source"}, .kind = text, .fills_down = true},
                   {"to", {"destination", "dest"}, text}},
      .optional = {{.name = "flight_time", .unit = "min"}, {.name = "lookahead", .unit = "min"}, {"weight", {"count"}}},
      .headerless = {"", "", "from", "from_id", "to", "to_id", "", "stops", ""},
      .headerless_number = "stops"};
}

Time flight_time_between(const Site& from, const Site& to, const TableRow& row) {
  if (from.position && to.position) return flight_minutes(*from.position, *to.position);
  row.fail("the route has no flight_time, and the airport '", from.position ? to.code : from.code,
           "' has no latitude and longitude to derive it from");
}

LpId listed_airport(const Directory& directory, const TableRow& row, std::string_view column) {
  const std::optional<LpId> id = directory.find_code(row.text(column));
  if (!id) row.fail("unknown airport '", row.text(column), "'; it is not in ", directory.path());
  return *id;
}

void add_listed_routes(const InputTable& table, Directory& directory) {
  Network& network = directory.network();
  for (const TableRow& row : table) {
    Site& from = network[listed_airport(directory, row, "from")];
    Route route{.to = listed_airport(directory, row, "to")};
    route.flight_time =
        row.has("flight_time") ? row.non_negative("flight_time") : flight_time_between(from, network[route.to], row);
    route.lookahead = row.non_negative("lookahead", route.flight_time);
    route.weight = row.non_negative("weight", 1);
    if (route.flight_time < route.lookahead) {
      row.fail("the flight time ", route.flight_time, " is below the lookahead ", route.lookahead);
    }
    if (route.weight > max_weight) row.fail("weight ", route.weight, " is above the limit of ", max_weight);
    from.add_route(route);
  }
}

/// By id where the airports have ids too: OpenFlights' codes are sometimes stale.
std::optional<LpId> openflights_airport(const Directory& directory, const TableRow& row, std::string_view end) {
  if (!directory.is_openflights()) return row.has(end) ? directory.find_code(row.text(end)) : std::nullopt;
  const std::string id = concat(end, "_id");
  return row.has(id) ? directory.find_openflights_id(row.integer(id)) : std::nullopt;
}

/// Each row is one airline's service, so the rows of a route are its weight. Returns a note of those left out.
std::string add_openflights_routes(const InputTable& table, Directory& directory) {
  Network& network = directory.network();
  std::map<std::pair<LpId, LpId>, Route> routes;
  std::size_t without_id = 0;
  std::size_t unknown = 0;
  std::size_t loops = 0;
  for (const TableRow& row : table) {
    const std::optional<LpId> from = openflights_airport(directory, row, "from");
    const std::optional<LpId> to = openflights_airport(directory, row, "to");
    if (!from || !to) {
      const bool lacks_id = directory.is_openflights() && !(row.has("from_id") && row.has("to_id"));
      ++(lacks_id ? without_id : unknown);
    } else if (*from == *to) {
      ++loops;
    } else {
      const Time flight_time = flight_time_between(network[*from], network[*to], row);
      routes.try_emplace({*from, *to}, Route{*to, flight_time, flight_time, 0}).first->second.weight += 1;
    }
  }
  if (routes.empty()) throw warpline::InputError(table.path(), ": no route joins two airports of ", directory.path());
  for (const auto& [ends, route] : routes) network[ends.first].add_route(route);
  return concat(table.path(), ": ", routes.size(), " routes from ", table.size(), " rows; left out ",
                without_id + unknown + loops, " rows: ", without_id, " with no airport id, ", unknown,
                " with an unknown airport, ", loops, " from an airport to itself");
}

std::vector<bool> served_airports(const Network& network) {
  std::vector<bool> served(network.size());
  for (LpId id = 0; id < network.size(); ++id) {
    for (const Route& route : network[id].routes) served[id] = served[route.to] = true;
  }
  return served;
}

/// A stray row, such as a total, would otherwise pass for an airport.
void warn_of_unserved_airports(const std::string& path, LoadedNetwork& loaded) {
  const std::vector<bool> served = served_airports(loaded.network);
  const auto first = std::find(served.begin(), served.end(), false);
  if (first == served.end()) return;
  loaded.warnings.push_back(concat(
      path, ": no route serves ", std::count(first, served.end(), false), " of the airports, such as '",
      loaded.network[static_cast<LpId>(first - served.begin())].code, "'; they still add planes, which never leave"));
}

Network without_unserved_airports(Network network) {
  const std::vector<bool> served = served_airports(network);
  Network kept;
  std::vector<LpId> new_id(network.size());
  for (LpId id = 0; id < network.size(); ++id) {
    new_id[id] = kept.size();
    if (served[id]) kept.push_back(std::move(network[id]));
  }
  for (Site& site : kept) {
    for (Route& route : site.routes) route.to = new_id[route.to];
  }
  return kept;
}

}  // namespace

LoadedNetwork read_network(const std::string& airports_path, const std::string& routes_path, Timing timing,
                           const warpline::InputStyle& style) {
  const InputTable airports(airports_path, Directory::layout(), style);
  Directory directory(airports, timing);
  const InputTable routes(routes_path, routes_layout(), style);

  LoadedNetwork loaded;
  loaded.warnings = airports.warnings();
  loaded.warnings.insert(loaded.warnings.end(), routes.warnings().begin(), routes.warnings().end());
  if (routes.has_header()) {
    add_listed_routes(routes, directory);
  } else {
    loaded.notes.push_back(add_openflights_routes(routes, directory));
  }
  loaded.network = std::move(directory.network());
  if (directory.is_catalogue()) {
    loaded.network = without_unserved_airports(std::move(loaded.network));
    if (loaded.network.empty()) throw warpline::InputError(routes_path, ": the file lists no routes");
    loaded.notes.push_back(concat(airports_path, ": ", loaded.network.size(), " airports; left out ",
                                  airports.size() - loaded.network.size(), " that no route serves"));
  } else {
    warn_of_unserved_airports(airports_path, loaded);
  }
  return loaded;
}

}  // namespace airport
