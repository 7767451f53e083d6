#include "model.hpp"

int main(int argc, char** argv) {
  Settings settings;
  warpline::Program program("@NAME@", "Parcels travel between depots.");
  program.options().end = 1000;
  program.option("--depots", &settings.depots, "Depots, each with one parcel at the start").at_least(1);
  program.option("--mean-detour", &settings.mean_detour, "Mean of the random part of a trip").at_least(0);
  return program.run(argc, argv, [&] { return make_model(settings); });
}
