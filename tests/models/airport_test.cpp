#include "models/airport/airport.hpp"

#include <gmock/gmock.h>

#include <numbers>
#include <numeric>

#include "models/airport/network_files.hpp"
#include "tests/engine/input/scratch_file.hpp"

namespace airport {
namespace {

using ::testing::ElementsAre;
using ::testing::HasSubstr;
using warpline::concat;
using warpline::Result;
using warpline::testing_input::rejection;
using warpline::testing_input::ScratchFile;

std::string example(std::string_view name) { return concat(WARPLINE_SOURCE_DIR "/models/airport/examples/", name); }

warpline::Options until(Time end, const std::string& inject = "") {
  warpline::Options options;
  options.end = end;
  options.inject = inject;
  options.keep_tables = true;
  return options;
}

LoadedNetwork load(std::string_view airports, std::string_view routes) {
  return read_network(ScratchFile("airports.csv", airports).path(), ScratchFile("routes.csv", routes).path(), {});
}

Result run_injected(Network network, Time end, std::string_view rows) {
  const ScratchFile events("events.csv", concat("time,lp,event\n", rows));
  return warpline::run(make_model(std::move(network)), until(end, events.path()));
}

/// Such as "arrival 10: 1 0", with the planes in the air and on the ground.
std::vector<std::string> movements_at(Result& result, double lp) {
  warpline::ResultTable& table = result.tables["movements"];
  std::vector<std::string> lines;
  for (std::size_t row = 0; row < table.rows; ++row) {
    const auto cell = [&](const char* column) { return table.numbers[column].at(row); };
    if (cell("lp") != lp) continue;
    lines.push_back(
        concat(table.texts["kind"].at(row), ' ', cell("time"), ": ", cell("in_the_air"), ' ', cell("on_the_ground")));
  }
  return lines;
}

double total(const std::vector<double>& values) { return std::accumulate(values.begin(), values.end(), 0.0); }

TEST(Airport, FollowsTheTextbookTraceEventForEvent) {
  const Model model = make_model(read_network(example("abd/airports.csv"), example("abd/routes.csv"), {}).network);
  const warpline::Options options = until(1440, example("abd/arrivals.csv"));
  for (Result result : {warpline::run(model, options), warpline::run_simulated(model, options, 3)}) {
    EXPECT_THAT(movements_at(result, 0), ElementsAre("arrival 10: 1 0", "landed 20: 0 1", "departure 25: 0 0",
                                                     "arrival 30: 1 0", "landed 40: 0 1"));
    EXPECT_EQ(movements_at(result, 1).at(0), "arrival 30: 1 0");
    warpline::ResultTable& lps = result.tables["lps"];
    EXPECT_EQ(lps.texts["name"].at(0), "ABD");
    EXPECT_EQ(lps.texts["stop_reason"].at(0), "end_time");
    EXPECT_EQ(lps.numbers["in_the_air"].at(0), 0);
    EXPECT_EQ(lps.numbers["on_the_ground"].at(0), 1);
    EXPECT_EQ(lps.numbers["runway_free"].at(0), 1);
  }
}

TEST(Airport, PlanesHoldInTurnAndStayWhereThereIsNoWayOut) {
  // The runway is taken at 0, 10 and 20, so the planes hold for 0, 9 and 15.
  Result result = run_injected({{"END", {}}}, 60, "0,END,arrival\n1,END,arrival\n5,END,arrival\n");
  EXPECT_DOUBLE_EQ(result.metrics["mean_holding_time"], 8);
  EXPECT_EQ(result.metrics["max_holding_time"], 15);
  EXPECT_EQ(result.metrics["landings"], 3);
  EXPECT_EQ(result.metrics["stranded"], 3);
  EXPECT_EQ(result.final_time, 30);
}

TEST(Airport, HoldingTimeIsThatOfAnMD1Queue) {
  // Pollaczek and Khinchine: at utilisation 0.5 and service time 10, the mean wait is 0.5 * 10 / (2 * 0.5) = 5.
  warpline::RandomState stream = warpline::RandomState::for_stream(1, 0, 0, 0);
  std::string rows;
  Time now = 0;
  for (int plane = 0; plane < 50'000; ++plane) {
    now += warpline::Random(stream).exponential(20);
    rows += concat(now, ",END,arrival\n");
  }
  Result result = run_injected({{"END", {}}}, now, rows);
  EXPECT_NEAR(result.metrics["mean_holding_time"], 5, 0.35);
  EXPECT_NEAR(result.tables["lps"].numbers["runway_utilization"].at(0), 0.5, 0.01);
}

TEST(Airport, AStoppedAirportDropsWhatArrives) {
  Result result = run_injected(ring({}), 100, "10,ABD,arrival\n15,ABD,stop\n16,ABD,arrival\n");
  EXPECT_THAT(movements_at(result, 0), ElementsAre("arrival 10: 1 0"));
  EXPECT_EQ(result.tables["lps"].texts["stop_reason"].at(0), "stopped");
}

TEST(Airport, DeparturesFollowTheWeightsAndNoPlaneIsLost) {
  Network network =
      load("code\nA\nB\nC\nD\n", "from,to,flight_time,weight\nA,B,7,3\nA,C,9,1\nA,D,1,0\nB,A,1,0\n").network;
  place_planes(network, 4000);
  Result result = warpline::run(make_model(network), until(warpline::forever));
  const std::vector<double>& parked = result.tables["lps"].numbers["on_the_ground"];
  EXPECT_EQ(total(parked), 4000);
  EXPECT_EQ(result.metrics["stranded"], 4000);
  EXPECT_NEAR(parked.at(1), 3000, 110);  // four binomial deviations
  EXPECT_EQ(parked.at(3), 0);
}

TEST(Airport, ParallelRunsCommitWhatTheSequentialOneDoes) {
  Network network = hub_and_spoke(70, {2, 30});
  place_planes(network, 300);
  const Model model = make_model(network);
  warpline::Options options = until(3000);
  Result expected = warpline::run(model, options);
  auto& lps = expected.tables["lps"].numbers;
  const double en_route = expected.metrics["departures"] - expected.metrics["arrivals"];
  EXPECT_EQ(total(lps["in_the_air"]) + total(lps["on_the_ground"]) + en_route, 300);

  options.partition = "round-robin";
  std::uint64_t rolled_back = 0;
  for (const int ranks : {2, 3, 8}) {
    Result result = warpline::run_simulated(model, options, ranks, ranks);
    EXPECT_EQ(result.digest, expected.digest);
    EXPECT_EQ(result.metrics, expected.metrics);
    EXPECT_EQ(result.tables["movements"].numbers, expected.tables["movements"].numbers);
    rolled_back += result.events_rolled_back;
  }
  EXPECT_GT(rolled_back, 0);
}

TEST(AirportNetwork, GreatCirclesMatchKnownDistances) {
  // Williams' Aviation Formulary gives 0.623585 radians from LAX (33°57'N 118°24'W) to JFK (40°38'N 73°47'W).
  EXPECT_NEAR(great_circle_km({33.95, -118.4}, {40 + 38 / 60.0, -73 - 47 / 60.0}), 0.623585 * 6371, 0.01);
  EXPECT_NEAR(great_circle_km({10, 20}, {-10, -160}), std::numbers::pi * 6371, 0.001);
  EXPECT_NEAR(flight_minutes({0, 179.5}, {0, -179.5}), 30 + 111.195 / 800 * 60, 0.001);
}

TEST(AirportNetwork, PlanesStartInProportionToOutgoingWeight) {
  Network network = load("code\nA\nB\nC\n", "from,to,flight_time,weight\nA,B,1,1\nA,C,1,2\nC,A,1,1\n").network;
  place_planes(network, 9);
  EXPECT_THAT((std::vector{network[0].planes, network[1].planes, network[2].planes}), ElementsAre(7, 0, 2));
}

TEST(AirportNetwork, EveryGeneratedAirportCanBeReachedAndLeft) {
  for (const std::size_t count : {2, 21, 333}) {
    const Network network = hub_and_spoke(count, {});
    std::set<LpId> seen = {0};
    for (std::vector<LpId> open = {0}; !open.empty();) {
      const Site& site = network.at(open.back());
      open.pop_back();
      EXPECT_TRUE(site.has_way_out());
      for (const Route& route : site.routes) {
        if (seen.insert(route.to).second) open.push_back(route.to);
      }
    }
    EXPECT_EQ(seen.size(), count);
  }
}

constexpr std::string_view openflights_airports =
    "1,\"One, \"\"Main\"\"\",\"Å\",\"X\",\\N,\"NAN\",0,0,5,1,\"U\",\\N,\"airport\",\"Test\"\n"
    "2,\"Unserved\",\"B\",\"X\",\"UNS\",\"XUNS\",1,1,5,1,\"U\",\\N,\"airport\",\"Test\"\n"
    "5,\"Five\",\"C\",\"X\",\"NAN\",\"XNAN\",0,1,5,1,\"U\",\\N,\"airport\",\"Test\"\n"
    "7,\"Seven\",\"D\",\"X\",\\N,\"XSEV\",2,2,5,1,\"U\",\\N,\"airport\",\"Test\"\n";

TEST(AirportNetwork, JoinsOpenFlightsByIdAndSaysWhatItLeftOut) {
  const auto [network, notes, warnings] =
      load(openflights_airports,
           "AA,1,UNS,1,NAN,5,,0,CR2\r\nBB,\\N,OLD,1,NAN,5,Y,0,\r\nAA,1,NAN,5,SEV,7,,0,X\r\n"
           "AA,1,NAN,\\N,UNS,2,,0,X\r\nAA,1,UNS,2,ZZZ,9,,0,X\r\nAA,1,UNS,2,UNS,2,,0,X\r\n");
  ASSERT_EQ(network.size(), 3);
  EXPECT_THAT((std::vector{network[0].code, network[1].code, network[2].code}), ElementsAre("1", "NAN", "XSEV"));
  ASSERT_EQ(network[0].routes.size(), 1);
  EXPECT_EQ(network[0].routes[0].to, 1);
  EXPECT_EQ(network[0].routes[0].weight, 2);
  EXPECT_THAT(
      notes,
      ElementsAre(
          HasSubstr("2 routes from 6 rows; left out 3 rows: 1 with no airport id, 1 with an unknown airport, 1 from"),
          HasSubstr("3 airports; left out 1")));
  EXPECT_TRUE(warnings.empty());
}

TEST(AirportNetwork, TakesFlightCountsWithOpenFlightsAirports) {
  const Network network = load(openflights_airports, "origin,destination,count\nUNS,XNAN,853\n").network;
  ASSERT_EQ(network.size(), 2);
  EXPECT_EQ(network[0].routes.at(0).weight, 853);
  EXPECT_EQ(network[network[0].routes.at(0).to].code, "NAN");
}

TEST(AirportNetwork, BadInputNamesFileLineAndCause) {
  const auto bad_route = [](const char* row) {
    return rejection([&] { load("code\nA\nB\n", concat("from,to,flight_time,lookahead\nA,B,5,3\n", row)); });
  };
  EXPECT_THAT(bad_route("A,Z,5,3"), HasSubstr("routes.csv:3: unknown airport 'Z'"));
  EXPECT_THAT(bad_route("B,A,2,3"), HasSubstr("routes.csv:3: the flight time 2 is below the lookahead 3"));
  EXPECT_THAT(bad_route("B,A,-2,"), HasSubstr("routes.csv:3: flight_time -2 must not be negative"));
  EXPECT_THAT(bad_route("B,A,,"), HasSubstr("routes.csv:3: the route has no flight_time, and the airport 'B'"));

  const auto bad_airport = [](const char* row) {
    return rejection([&] { load(concat("code,latitude,longitude\nA,0,0\n", row), "from,to\n"); });
  };
  EXPECT_THAT(bad_airport("A,1,1"), HasSubstr("airports.csv:3: the airport 'A' is already on line 2"));
  EXPECT_THAT(bad_airport("B,91,0"), HasSubstr("airports.csv:3: latitude 91 is not between"));
  EXPECT_THAT(bad_airport("B,1,"), HasSubstr("airports.csv:3: no value for 'longitude'"));
}

}  // namespace
}  // namespace airport
