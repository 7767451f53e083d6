#include "plant.hpp"

#include <algorithm>

namespace foundry {
namespace {

constexpr double stefan_boltzmann = 5.670374419e-11;  // kW/(m² K⁴)

double kelvin(double celsius) { return celsius + 273.15; }
double fourth_power(double value) { return (value * value) * (value * value); }

}  // namespace

double Walls::heat_loss(double temperature) const {
  const double radiance = stefan_boltzmann * (fourth_power(kelvin(temperature)) - fourth_power(kelvin(ambient)));
  return loss * (temperature - ambient) + radiating_area * radiance;
}

double Walls::least_conductance() const {
  return loss + radiating_area * 4 * stefan_boltzmann * fourth_power(kelvin(ambient)) / kelvin(ambient);
}

bool Plant::can_reach(double temperature) const {
  return std::ranges::any_of(furnaces, [&](const FurnaceSpec& furnace) { return furnace.can_reach(temperature); });
}

Order random_order(std::uint64_t number, Time now, warpline::Random random) {
  return {.number = number,
          .release = now,
          .mass = random.uniform(200, 800),
          .temperature = random.uniform(680, hottest_random_order),
          .hold = random.uniform(10, 30),
          .due = now + random.uniform(120, 300)};
}

std::vector<FurnaceSpec> standard_furnaces(std::size_t count, const Plant& plant) {
  std::vector<FurnaceSpec> furnaces;
  furnaces.reserve(count);
  for (std::size_t index = 0; index < count; ++index) {
    furnaces.push_back({.name = furnace_name(index),
                        .power = 180,
                        .heat_capacity = 900,
                        .walls = {.loss = 0.05, .radiating_area = 0.5, .ambient = plant.ambient},
                        .first_temperature = plant.ambient,
                        .tended_by = index % plant.operators.size()});
  }
  return furnaces;
}

std::vector<OperatorSpec> standard_operators(std::size_t count) {
  std::vector<OperatorSpec> operators;
  operators.reserve(count);
  for (std::size_t index = 0; index < count; ++index) {
    operators.push_back({.name = warpline::concat("operator-", index + 1),
                         .rule = index % 2 == 0 ? Rule::due_first : Rule::pour_first,
                         .variation = 0.3,
                         .boost_margin = index % 2 == 0 ? 60.0 : 30.0,
                         .break_after = 120});
  }
  return operators;
}

}  // namespace foundry
