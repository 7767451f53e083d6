#include <warpline/warpline.hpp>

#include "furnace.hpp"
#include "office.hpp"
#include "operator.hpp"
#include "plant_files.hpp"

namespace foundry {
namespace {

using Model = warpline::Model<Context, Office, Furnace, Operator>;

void declare_tables(Model& model) {
  model.table<OrderRow>("orders")
      .column("order", &OrderRow::order)
      .lp_column("furnace", &OrderRow::furnace)
      .column("release", &OrderRow::release)
      .column("due", &OrderRow::due);
  model.table<HeatRow>("heats")
      .column("kind", &HeatRow::kind, {"charged", "boosted", "supply_changed", "reached", "held", "poured"})
      .column("order", &HeatRow::order)
      .column("temperature", &HeatRow::temperature)
      .column("power", &HeatRow::power);
  model.table<TaskRow>("tasks")
      .column("kind", &TaskRow::kind, {"charge", "boost", "pour", "break"})
      .lp_column("furnace", &TaskRow::furnace)
      .column("duration", &TaskRow::duration);
  model.table<TemperatureRow>("temperatures")
      .column("temperature", &TemperatureRow::temperature)
      .column("power", &TemperatureRow::power);
}

Power read_power(const warpline::TableRow& row) {
  const double level = row.non_negative("level");
  if (level > 10) row.fail("level ", level, " is above 10; it is a share of the furnace's power, and 1 is normal");
  return {level};
}

Model make_model(Plant plant) {
  std::vector<std::string> names{std::string(Plant::office_name)};
  for (const FurnaceSpec& spec : plant.furnaces) names.push_back(spec.name);
  for (const OperatorSpec& spec : plant.operators) names.push_back(spec.name);

  Model model(std::move(plant));
  model.declare_movable();
  model.add<Office>();
  model.add<Furnace>(model.data().furnaces.size());
  model.add<Operator>(model.data().operators.size());
  model.name_lps(std::move(names));
  model.injectable<Power>("power", {"level"}, read_power);
  declare_tables(model);
  return model;
}

Model build(Plant plant, const PlantFiles& files, warpline::Program& program) {
  using warpline::InputError;
  plant.end = program.options().end;
  if (plant.end == warpline::forever) throw InputError("the foundry needs a finite --end");
  if (plant.sample_every > 0 && plant.end / plant.sample_every > 1e9) {
    throw InputError("--sample-every ", plant.sample_every, " gives over 1e9 samples per furnace");
  }
  if (program.given("--generate") && !files.furnaces.empty()) throw InputError("--generate cannot go with --furnaces");
  if (program.given("--order-interval") && !files.orders.empty()) {
    throw InputError("--order-interval cannot go with --orders");
  }
  equip(plant, files, program);
  if (!program.given("--order-interval")) plant.order_interval = 160.0 / static_cast<double>(plant.furnaces.size());
  return make_model(std::move(plant));
}

}  // namespace
}  // namespace foundry

int main(int argc, char** argv) {
  foundry::Plant plant;
  plant.order_interval = 40;
  foundry::PlantFiles files;
  warpline::Program program("foundry", "Operators tend furnaces that heat orders of metal. Times are in minutes.");
  program.options().end = 10080;
  program.options().input.time_unit = "min";
  program.input("--furnaces", &files.furnaces, "Table of furnaces");
  program.input("--operators", &files.operators, "Table of operators; if not given, one for every two furnaces");
  program.input("--orders", &files.orders, "Table of orders; if not given, they come at random");
  program.option("--generate", &files.standard_furnaces, "Standard furnaces, without --furnaces")
      .at_least(1)
      .at_most(1e6);
  program
      .option("--order-interval", &plant.order_interval,
              "Mean minutes between random orders; if not given, 160 over the number of furnaces")
      .at_least(1e-6)
      .at_most(1e15);
  program.option("--ambient", &plant.ambient, "The shop's temperature, in °C").at_least(-100).at_most(100);
  program.option("--specific-heat", &plant.specific_heat, "Of the metal, in kJ/(kg K)").at_least(0).at_most(100);
  program.option("--message-time", &plant.message_time, "Minutes that word takes within the plant")
      .at_least(0)
      .at_most(1e9);
  program.option("--sample-every", &plant.sample_every, "Record the temperatures at this interval; 0 does not")
      .at_least(0)
      .at_most(1e15);
  return program.run(argc, argv, [&] { return foundry::build(plant, files, program); });
}
