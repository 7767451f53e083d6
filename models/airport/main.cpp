#include <warpline/warpline.hpp>

#include "airport.hpp"
#include "network_files.hpp"

namespace {

struct Settings {
  std::string airports;
  std::string routes;
  std::uint64_t generate = 0;
  std::uint64_t planes = 0;
  airport::Timing timing;
};

airport::Network choose_network(const Settings& settings, warpline::Program& program) {
  if (settings.airports.empty() && settings.routes.empty()) {
    return settings.generate > 0 ? airport::hub_and_spoke(settings.generate, settings.timing)
                                 : airport::ring(settings.timing);
  }
  if (settings.generate > 0) throw warpline::InputError("give either --generate or --airports and --routes, not both");
  if (settings.routes.empty()) throw warpline::InputError("--airports needs --routes");
  if (settings.airports.empty()) throw warpline::InputError("--routes needs --airports");

  airport::LoadedNetwork loaded =
      airport::read_network(settings.airports, settings.routes, settings.timing, program.options().input);
  for (const std::string& warning : loaded.warnings) program.warn(warning);
  for (const std::string& note : loaded.notes) program.note(note);
  return std::move(loaded.network);
}

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("airport",
                            "Planes fly between airports and queue for their runways. Times are in minutes.");
  program.options().end = 1440;
  program.options().input.time_unit = "min";
  program.input("--airports", &settings.airports, "Table of airports, or the list of OpenFlights or OurAirports");
  program.input("--routes", &settings.routes, "Table of routes, or OpenFlights' routes.dat");
  program.option("--generate", &settings.generate, "Make a hub-and-spoke network of this many airports")
      .at_least(2)
      .at_most(1e7);
  program
      .option("--planes", &settings.planes, "Planes at the start; if not given, one per airport, or none with --inject")
      .at_most(1e9)
      .for_init();
  program.option("--runway-time", &settings.timing.runway, "Minutes that a landing takes the runway")
      .at_least(0)
      .at_most(1e15);
  program.option("--gate-time", &settings.timing.gate, "Minutes from landing to departure").at_least(0).at_most(1e15);
  return program.run(argc, argv, [&] {
    airport::Network network = choose_network(settings, program);
    if (!program.given("--planes") && program.options().inject.empty()) settings.planes = network.size();
    airport::place_planes(network, settings.planes);
    if (!program.options().output.empty()) program.options().inputs = airport::describe(network);
    return airport::make_model(std::move(network));
  });
}
