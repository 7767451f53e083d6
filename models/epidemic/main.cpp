#include <cmath>
#include <warpline/warpline.hpp>

#include "edge_list.hpp"
#include "epidemic.hpp"

namespace {

using epidemic::PersonId;
using warpline::InputError;

constexpr double max_contacts = 1e8;

struct Settings {
  epidemic::Scenario scenario;
  PersonId initial = 10;
  std::string network = "mixed";
  std::string census = "counts";
  std::string edges;
  epidemic::EdgeFormat edge_format;
  double degree = 10;
  double rewiring = 0.1;
  std::uint64_t network_seed = 1;
};

void declare_flags(warpline::Program& program, Settings& settings) {
  epidemic::Disease& disease = settings.scenario.disease;
  program.option("--population", &settings.scenario.population, "People").at_least(1).at_most(1e8);
  program
      .option("--initial", &settings.initial,
              "People infected at the start; if not given, at most 1 in 100, or none with --inject")
      .for_init();
  program.option("--immune", &settings.scenario.immune_share, "Chance that any other is immune at the start")
      .for_init()
      .at_least(0)
      .at_most(1);
  program.option("--r0", &disease.r0, "Without a network: infectious contacts per case").at_least(0).at_most(1000);
  program.option("--transmission-rate", &disease.transmission_rate, "On a network: transmissions per contact and day")
      .at_least(0)
      .at_most(1e9);
  program.option("--latent-period", &disease.latent_period, "Mean days from infection to infectiousness; 0 gives SIR")
      .at_least(0)
      .at_most(1e9);
  program.option("--infectious-period", &disease.infectious_period, "Mean days of infectiousness")
      .at_least(1e-9)
      .at_most(1e9);
  program
      .option("--period-variation", &disease.period_variation,
              "Deviation over mean of both periods: 1 is exponential, 0 fixed, any other gamma")
      .at_least(0)
      .at_most(3);
  program
      .option("--census", &settings.census, "Use the engine's counts, or tell one LP of each change, which is slower")
      .one_of({"counts", "events"})
      .inherited();
  program.option("--network", &settings.network, "Who meets whom")
      .one_of({"mixed", "random", "small-world", "scale-free"});
  program.option("--degree", &settings.degree, "Mean contacts per person in a generated network").above(0);
  program.option("--rewiring", &settings.rewiring, "Share of a small world's contacts that are with anyone")
      .at_least(0)
      .at_most(1);
  program.option("--network-seed", &settings.network_seed, "Decides a generated network, which --seed does not");
  program.input("--edges", &settings.edges, "Table of contacts, with the columns from, to and optionally weight");
  epidemic::EdgeFormat& format = settings.edge_format;
  program.option("--edge-header", &format.header, "Whether the first row of --edges holds titles")
      .one_of({"yes", "no"});
  program.option("--edge-columns", &format.columns, "The order of its columns, such as time,from,to");
  program.option("--edge-repeats", &format.repeats, "A pair that is listed again counts once, or adds to the weight")
      .one_of({"once", "sum"});
}

void refuse_idle_flags(const warpline::Program& program, const Settings& settings) {
  const bool is_listed = !settings.edges.empty();
  const bool is_generated = settings.network != "mixed";
  const auto refuse = [&](const char* flag, bool is_idle, const char* why) {
    if (is_idle && program.given(flag)) throw InputError(flag, why);
  };
  for (const char* flag : {"--network", "--population"}) refuse(flag, is_listed, " cannot go with --edges");
  for (const char* flag : {"--degree", "--network-seed"}) refuse(flag, !is_generated, " needs a generated --network");
  for (const char* flag : {"--edge-header", "--edge-columns", "--edge-repeats"})
    refuse(flag, !is_listed, " needs --edges");
  refuse("--rewiring", settings.network != "small-world", " needs --network small-world");
  refuse("--r0", is_listed || is_generated, " is for a well-mixed population; on a network give --transmission-rate");
  refuse("--transmission-rate", !is_listed && !is_generated, " needs --network or --edges; without them give --r0");
}

epidemic::Network generate_network(const Settings& settings) {
  const PersonId population = settings.scenario.population;
  const double degree = settings.degree;
  if (degree > population - 1) throw InputError("--degree ", degree, " must be below --population ", population);
  if (degree * population / 2 > max_contacts) {
    throw InputError("--population and --degree give more than the limit of ", max_contacts, " contacts");
  }
  auto stream = warpline::RandomState::for_stream(settings.network_seed, 0, warpline::outside, 1);
  const warpline::Random random(stream);
  if (settings.network == "random") return epidemic::random_network(population, degree, random);
  if (std::fmod(degree, 2) != 0) throw InputError("--network ", settings.network, " needs an even --degree");
  const auto half = static_cast<PersonId>(degree / 2);
  if (settings.network == "scale-free") return epidemic::scale_free_network(population, half, random);
  return epidemic::small_world_network(population, half, settings.rewiring, random);
}

/// Floyd's sampling without replacement.
std::vector<bool> choose_first_cases(PersonId count, PersonId population, const warpline::Options& options) {
  if (count > population) throw InputError("--initial ", count, " is above the population of ", population);
  auto stream = warpline::RandomState::for_stream(options.seed, options.replication, warpline::outside, 0);
  std::vector<bool> chosen(population);
  for (PersonId last = population - count; last < population; ++last) {
    const std::uint64_t drawn = warpline::Random(stream).index(last + 1);
    chosen[chosen[drawn] ? last : drawn] = true;
  }
  return chosen;
}

epidemic::Model build(warpline::Program& program, Settings& settings) {
  refuse_idle_flags(program, settings);
  epidemic::Scenario scenario = settings.scenario;
  scenario.engine_counts = settings.census == "counts";
  if (const double variation = scenario.disease.period_variation; variation > 0 && variation < 0.01) {
    throw InputError("--period-variation must be 0, or at least 0.01");
  }
  std::vector<std::string> names;
  if (!settings.edges.empty()) {
    epidemic::EdgeList list = program.once_per_node(
        [&] { return epidemic::read_edge_list(settings.edges, settings.edge_format, program.options().input); });
    for (const std::string& warning : list.warnings) program.warn(warning);
    names = std::move(list.names);
    scenario.population = static_cast<PersonId>(names.size());
    scenario.network = std::move(list.network);
  } else if (settings.network != "mixed") {
    scenario.network = program.once_per_node([&] { return generate_network(settings); });
  }
  if (!program.given("--initial")) {
    settings.initial = program.options().inject.empty() ? std::clamp(scenario.population / 100, 1U, 10U) : 0;
  }
  scenario.first_cases = choose_first_cases(settings.initial, scenario.population, program.options());
  return epidemic::make_model(std::move(scenario), std::move(names));
}

}  // namespace

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("epidemic", "A disease spreads from person to person (SIR or SEIR). Times are in days.");
  program.options().input.time_unit = "days";
  declare_flags(program, settings);
  return program.run(argc, argv, [&] { return build(program, settings); });
}
