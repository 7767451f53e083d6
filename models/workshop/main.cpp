#include <warpline/warpline.hpp>

#include "answer.hpp"
#include "workshop.hpp"

int main(int argc, char** argv) {
  workshop::Settings settings;
  warpline::Program program("workshop", "Predicts when a workshop's orders are ready, and whether it can take more.");
  program.input("--orders", &settings.orders, "Table with a row per step: order, station, time, release, due")
      .for_init();
  program.input("--stations", &settings.stations, "Table of stations: station, machines");
  program
      .input("--instance", &settings.instance,
             "Job-shop file as OR-Library or Taillard has it, in place of both tables")
      .for_init();
  program
      .option("--instance-name", &settings.instance_name,
              "Which of the file's instances: its name, or its place from 1")
      .for_init();
  program.input("--what-if", &settings.what_if, "New orders, as in --orders: can we take them?").for_init();
  program.option("--rule", &settings.rule, "Who goes first: the earliest due, the first to come, or the shortest step")
      .one_of({"edd", "fifo", "spt"});
  program.option("--time-unit", &settings.time_unit, "Unit of the column 'time' and of results; days are working days")
      .one_of({"minutes", "hours", "days"});
  program.option("--start", &settings.start, "Date on which work begins; if not given, the earliest release date");
  program.option("--work-hours", &settings.work_hours, "Hours of a working day, such as 7:30-12,13-17");
  program.option("--work-days", &settings.work_days, "Working days, such as mon-thu,sat");
  program.input("--holidays", &settings.holidays, "Table of days off, with a column 'date'");
  program.options().keep_tables = true;  // for the answer
  return program.run(argc, argv, [&] {
    workshop::Model model = workshop::make_model(workshop::load_shop(settings, program));
    // The shop stays where it is when the model moves, and lives as long.
    program.conclude([&settings, &shop = model.data().shop](const warpline::Result& result) {
      return workshop::answer(shop, settings, result);
    });
    return model;
  });
}
