#include "plant_files.hpp"

#include <algorithm>
#include <map>
#include <optional>

namespace foundry {
namespace {

using warpline::concat;
using warpline::InputTable;
using warpline::TableRow;

constexpr auto text = warpline::InputColumn::Kind::text;
constexpr double largest_value = 1e9;  // so that no product of them overflows
constexpr double hottest = 5000;

warpline::InputColumn in(const char* unit, const char* name) { return {.name = name, .unit = unit}; }

InputTable open_table(const std::string& path, const warpline::TableLayout& layout, warpline::Program& program) {
  InputTable table = program.read_table(path, layout);
  if (table.size() == 0) throw warpline::InputError(path, ": the file has no rows below its header");
  return table;
}

double within(const TableRow& row, std::string_view column, double low, double high = largest_value) {
  const double value = row.number(column);
  if (value < low || value > high) row.fail(column, " ", value, " must be from ", low, " to ", high);
  return value + 0.0;  // turns -0 into 0
}

/// Leaves the default where the cell is empty.
void read_into(double& field, const TableRow& row, std::string_view column, double low, double high = largest_value) {
  if (row.has(column)) field = within(row, column, low, high);
}

/// Remembers what each name belongs to.
class Names {
 public:
  void reserve(std::string_view name, std::string owner) { owners_.emplace(name, std::move(owner)); }
  std::string claim(const TableRow& row, const InputTable& table) {
    std::string name = row.name("name");
    const auto [place, is_new] = owners_.try_emplace(name, concat(table.path(), ":", row.line()));
    if (!is_new) row.fail("the name '", name, "' is taken by ", place->second);
    return name;
  }

 private:
  std::map<std::string, std::string> owners_;
};

Rule read_rule(const TableRow& row) {
  if (!row.has("rule") || warpline::means_missing(row.text("rule"))) return Rule::fifo;
  std::string rule = warpline::lower_case(row.text("rule"));
  std::ranges::replace(rule, ' ', '-');
  std::ranges::replace(rule, '_', '-');
  if (rule == "fifo") return Rule::fifo;
  if (rule == "pour-first") return Rule::pour_first;
  if (rule == "due-first") return Rule::due_first;
  row.fail("unknown rule '", row.text("rule"), "'; the rules are fifo, pour-first and due-first");
}

void read_operators(Plant& plant, const std::string& path, Names& names, warpline::Program& program) {
  const InputTable table = open_table(path,
                                      {.required = {{"name", {"operator"}, text}},
                                       .optional = {{"rule", {}, text},
                                                    in("min", "charge_time"),
                                                    in("min", "pour_time"),
                                                    in("min", "boost_time"),
                                                    {"variation"},
                                                    in("min", "boost_margin"),
                                                    in("min", "break_after"),
                                                    in("min", "break_time")}},
                                      program);
  for (const TableRow& row : table) {
    OperatorSpec spec{.name = names.claim(row, table), .rule = read_rule(row)};
    read_into(spec.charge_time, row, "charge_time", 0);
    read_into(spec.pour_time, row, "pour_time", 0);
    read_into(spec.boost_time, row, "boost_time", 0);
    read_into(spec.variation, row, "variation", 0, 1);
    if (row.has("boost_margin")) spec.boost_margin = row.number("boost_margin");
    read_into(spec.break_after, row, "break_after", 0);
    read_into(spec.break_time, row, "break_time", 0);
    plant.operators.push_back(std::move(spec));
  }
}

InputTable open_furnaces(const std::string& path, warpline::Program& program) {
  return open_table(
      path,
      {.required = {{"name", {"furnace"}, text}, in("kW", "power"), in("kJ/K", "heat_capacity"), in("kW/K", "loss")},
       .optional = {in("m2", "radiating_area"), {"boost"}, in("C", "temperature"), {"operator", {}, text}}},
      program);
}

std::optional<std::size_t> named_operator(const Plant& plant, const TableRow& row) {
  if (!row.has("operator")) return std::nullopt;
  const auto found = std::ranges::find(plant.operators, row.text("operator"), &OperatorSpec::name);
  if (found == plant.operators.end() && warpline::means_missing(row.text("operator"))) return std::nullopt;
  if (found == plant.operators.end()) row.fail("unknown operator '", row.text("operator"), "'; see --operators");
  return static_cast<std::size_t>(found - plant.operators.begin());
}

void read_furnaces(Plant& plant, const InputTable& table, Names& names) {
  std::size_t dealt = 0;
  for (const TableRow& row : table) {
    const std::optional<std::size_t> tender = named_operator(plant, row);
    FurnaceSpec spec{.name = names.claim(row, table),
                     .power = within(row, "power", 0),
                     .heat_capacity = within(row, "heat_capacity", 0.001),
                     .walls = {.loss = within(row, "loss", 0), .ambient = plant.ambient},
                     .first_temperature = plant.ambient,
                     .tended_by = tender ? *tender : dealt++ % plant.operators.size()};
    read_into(spec.walls.radiating_area, row, "radiating_area", 0);
    read_into(spec.boost, row, "boost", 1, 100);
    read_into(spec.first_temperature, row, "temperature", plant.ambient, hottest);
    if (spec.walls.least_conductance() < 1 / largest_value) row.fail("the furnace needs a loss or a radiating_area");
    plant.furnaces.push_back(std::move(spec));
  }
}

void read_orders(Plant& plant, const std::string& path, warpline::Program& program) {
  const InputTable table =
      open_table(path,
                 {.required = {{"name", {"order"}, text}, in("kg", "mass"), in("C", "temperature")},
                  .optional = {in("min", "release"), in("min", "hold"), in("min", "due")}},
                 program);
  Names names;
  for (const TableRow& row : table) {
    plant.order_names.push_back(names.claim(row, table));
    Order order{.number = plant.orders.size(),
                .mass = within(row, "mass", 0),
                .temperature = within(row, "temperature", plant.ambient + 1, hottest)};
    read_into(order.release, row, "release", 0);
    read_into(order.hold, row, "hold", 0);
    read_into(order.due, row, "due", 0);
    if (!plant.can_reach(order.temperature)) row.fail("no furnace can reach the temperature ", order.temperature);
    plant.orders.push_back(order);
  }
  std::ranges::stable_sort(plant.orders, {}, &Order::release);
  if (const Time last = plant.orders.back().release; last > plant.end) {
    program.warn(concat(path, ": orders are released until ", last, ", but the run has --end ", plant.end));
  }
}

}  // namespace

void equip(Plant& plant, const PlantFiles& files, warpline::Program& program) {
  std::optional<InputTable> furnaces;
  if (!files.furnaces.empty()) furnaces = open_furnaces(files.furnaces, program);
  const std::size_t count = furnaces ? furnaces->size() : files.standard_furnaces;

  Names names;
  names.reserve(Plant::office_name, "the office");
  if (files.operators.empty()) {
    plant.operators = standard_operators((count + 1) / 2);
    for (const OperatorSpec& spec : plant.operators) names.reserve(spec.name, "a standard operator");
  } else {
    if (!furnaces) {
      for (std::size_t index = 0; index < count; ++index) names.reserve(furnace_name(index), "a standard furnace");
    }
    read_operators(plant, files.operators, names, program);
  }
  if (furnaces) {
    read_furnaces(plant, *furnaces, names);
  } else {
    plant.furnaces = standard_furnaces(count, plant);
  }
  for (std::size_t index = 0; index < count; ++index) {
    plant.operators[plant.furnaces[index].tended_by].furnaces.push_back(index);
  }

  if (!files.orders.empty()) {
    read_orders(plant, files.orders, program);
  } else if (!plant.can_reach(hottest_random_order)) {
    throw warpline::InputError("no furnace can reach the ", hottest_random_order,
                               " °C of random orders; give --orders");
  }
}

}  // namespace foundry
