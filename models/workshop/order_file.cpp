#include "order_file.hpp"

#include <map>
#include <unordered_map>

#include "words.hpp"

namespace workshop {
namespace {

using warpline::InputTable;
using warpline::TableRow;
using Kind = warpline::InputColumn::Kind;

constexpr std::int64_t max_machines = 1'000'000;

/// The cell with each run of spaces, of whatever kind, as one plain space: names that look alike are alike.
std::string name_in(const TableRow& row, std::string_view column) {
  std::string name;
  for (const char letter : row.name(column)) {
    name += letter;
    for (const std::string_view space : {"\t", "\u00a0", "\u202f", "\u3000", "  "}) {
      if (name.ends_with(space)) name.replace(name.size() - space.size(), space.size(), 1, ' ');
    }
  }
  return name;
}

/// Equal for names that differ only in letter case, spaces, invisible characters, markup or a final stop.
std::string outline(const std::string& name) {
  std::string letters = lower_case(name);
  for (const std::string_view mark : {"<b>", "</b>", "<i>", "</i>", "<br>", "&nbsp;", "\u00ad", "\u2060", "\ufeff"}) {
    for (std::size_t at = 0; (at = letters.find(mark, at)) != std::string::npos;) letters.erase(at, mark.size());
  }
  // U+2000 to U+200F are spaces of all widths, joiners and marks of direction.
  for (std::size_t at = 0; (at = letters.find("\xe2\x80", at)) != std::string::npos;) {
    if (static_cast<unsigned char>(letters[at + 2]) < 0x90) letters.replace(at, 3, 3, ' ');
    at += 2;
  }
  std::erase_if(letters, [](unsigned char letter) { return letter <= ' ' || letter == '*' || letter == '`'; });
  letters.erase(letters.find_last_not_of(".,;") + 1);
  return letters;
}

/// A tab is what pasting leaves between two cells. Where a name lies beside it, the row is most likely of that order.
void refuse_pasted_cells(const TableRow& row, const std::unordered_map<std::string, std::size_t>& orders) {
  const std::string cell = row.text("order");
  if (cell.find('\t') == std::string::npos) return;
  for (const std::string_view part : split(cell, "\t")) {
    const std::string name = outline(std::string(part));
    if (name.empty() || name == outline(cell) || !orders.contains(name)) continue;
    row.fail("the order's name holds a tab beside '", printable(std::string(part)),
             "', which is another order; delete the rest of the cell, or replace the tab with a space");
  }
}

/// The rows of one order, which need not be together.
struct OrderRows {
  std::map<double, const TableRow*> steps;  // by the column `step`, else by line
  const TableRow* release = nullptr;
  const TableRow* due = nullptr;
};

class OrderReader {
 public:
  OrderReader(const InputTable& table, Units units, bool dated, const Shop& shop)
      : units_(units), dated_(dated), dues_are_days_(has_only_midnights(table)), shop_(shop) {
    for (const Shop::Station& station : shop.stations) stations_.emplace(lower_case(station.name), stations_.size());
  }

  void gather(const TableRow& row, OrderRows& rows) const {
    if (!rows.steps.empty() && rows.steps.begin()->second->has("step") != row.has("step")) {
      row.fail("give a step number in all rows of the order '", printable(row.text("order")), "', or in none");
    }
    const auto [other, is_first] = rows.steps.emplace(row.number("step", static_cast<double>(row.line())), &row);
    if (!is_first) row.fail("the order already has a step ", other->first, ", on line ", other->second->line());
    agree(row, "release", rows.release);
    agree(row, "due", rows.due);
  }

  void fill(const OrderRows& rows, Shop::Order& order) const {
    for (const auto& [number, row] : rows.steps) order.route.push_back({station(*row), duration(*row)});
    if (dated_) {
      if (rows.release != nullptr) order.release_date = rows.release->date("release");
      if (rows.due != nullptr) order.due_date = rows.due->date("due");
      if (order.due_date && dues_are_days_) order.due_date->second.reset();
    } else {
      if (rows.release != nullptr) order.release = bounded(*rows.release, "release", 1);
      if (rows.due != nullptr) order.due = to_ticks(rows.due->number("due"));
    }
    if (rows.release == nullptr || rows.due == nullptr) return;
    if (order.due_date ? wall_seconds(deadline(*order.due_date)) < moment(*rows.release, "release")
                       : order.due < order.release) {
      rows.due->fail("the order is due (", rows.due->text("due"), ") before its release (",
                     rows.release->text("release"), ")");
    }
  }

 private:
  double moment(const TableRow& row, std::string_view column) const {
    return dated_ ? wall_seconds(row.date(column)) : row.number(column);
  }

  void agree(const TableRow& row, std::string_view column, const TableRow*& first) const {
    if (!row.has(column)) return;
    if (first == nullptr) first = &row;
    if (moment(*first, column) == moment(row, column)) return;
    row.fail(column, " '", row.text(column), "' differs from the same order's '", first->text(column), "' on line ",
             first->line());
  }

  std::uint32_t station(const TableRow& row) const {
    const auto found = stations_.find(lower_case(name_in(row, "station")));
    if (found != stations_.end()) return found->second;
    constexpr std::size_t most_listed = 12;
    std::string known;
    for (std::size_t index = 0; index < std::min(most_listed, shop_.stations.size()); ++index) {
      known += (index == 0 ? "" : ", ") + printable(shop_.stations[index].name);
    }
    row.fail("unknown station '", printable(row.text("station")), "'; the stations are ", known,
             shop_.stations.size() > most_listed ? ", ..." : "");
  }

  static Ticks bounded(const TableRow& row, std::string_view column, double scale) {
    const double units = row.non_negative(column) * scale;
    if (units > max_horizon) row.fail(column, " ", row.number(column), " is above the limit of ", max_horizon / scale);
    return to_ticks(units);
  }

  Ticks duration(const TableRow& row) const {
    const std::array<std::pair<std::string_view, double>, 4> columns = {
        {{"time", units_.chosen}, {"minutes", 60}, {"hours", 3600}, {"days", units_.day}}};
    std::optional<Ticks> found;
    for (const auto& [column, seconds] : columns) {
      if (!row.has(column)) continue;
      if (found) row.fail("the step has two processing times; fill only one of time, minutes, hours and days");
      found = bounded(row, column, seconds / units_.chosen);
    }
    if (!found) row.fail("the step has no processing time; give it in a column time, minutes, hours or days");
    return *found;
  }

  Units units_;
  bool dated_;
  bool dues_are_days_;
  const Shop& shop_;
  std::unordered_map<std::string, std::uint32_t> stations_;
};

}  // namespace

warpline::TableLayout stations_layout() {
  return {.required = {{"station", {"name"}, Kind::text}}, .optional = {{"machines", {"capacity", "count"}}}};
}

std::vector<Shop::Station> read_stations(const InputTable& table) {
  std::vector<Shop::Station> stations;
  std::unordered_map<std::string, std::size_t> lines;
  for (const TableRow& row : table) {
    const std::string name = name_in(row, "station");
    const auto [other, is_first] = lines.emplace(lower_case(name), row.line());
    if (!is_first) row.fail("the station '", printable(name), "' is already on line ", other->second);
    const std::int64_t machines = row.has("machines") ? row.integer("machines") : 1;
    if (machines < 1 || machines > max_machines) row.fail("machines ", machines, " is not from 1 to ", max_machines);
    stations.push_back({name, static_cast<std::uint32_t>(machines)});
  }
  if (stations.empty()) throw warpline::InputError(table.path(), ": the file lists no stations");
  return stations;
}

warpline::TableLayout orders_layout(Units units) {
  const char* unit = units.name;
  return {.required = {{.name = "order", .aliases = {"job", "order_id"}, .kind = Kind::text, .fills_down = true},
                       {.name = "station", .kind = Kind::text, .fallbacks = {"machine"}}},
          .optional = {{.name = "time", .aliases = {"processing_time", "duration"}, .unit = unit, .has_default = false},
                       {.name = "minutes", .unit = "min", .has_default = false},
                       {.name = "hours", .unit = "h", .has_default = false},
                       {.name = "days", .unit = "d", .has_default = false},
                       {"step"},
                       {"release", {"release_date", "released"}, Kind::date, unit},
                       {"due", {"due_date", "delivery", "delivery_date", "deadline"}, Kind::date, unit}},
          .seconds_per_day = units.day};
}

bool has_only_midnights(const InputTable& orders) {
  bool has_midnight = false;
  for (const TableRow& row : orders) {
    const std::optional<double> second = row.is_date("due") ? row.date("due").second : std::nullopt;
    if (second.value_or(0) != 0) return false;
    has_midnight |= second.has_value();
  }
  return has_midnight;
}

bool has_dates(const InputTable& orders) {
  return std::any_of(orders.begin(), orders.end(),
                     [](const TableRow& row) { return row.is_date("release") || row.is_date("due"); });
}

void add_orders(const InputTable& table, Units units, bool dated, Shop& shop) {
  if (table.size() == 0) throw warpline::InputError(table.path(), ": the file lists no orders");
  const OrderReader reader(table, units, dated, shop);
  const std::size_t first = shop.orders.size();
  std::unordered_map<std::string, std::size_t> indices;
  for (const Shop::Order& order : shop.orders) indices.emplace(outline(order.name), indices.size());

  std::vector<OrderRows> rows;
  for (const TableRow& row : table) {
    const std::string name = name_in(row, "order");
    if (name.find('\x1b') != std::string::npos) row.fail("the order's name holds a terminal's colour codes");
    const auto [found, is_first] = indices.emplace(outline(name), indices.size());
    const std::size_t index = found->second;
    if (index < first) row.fail("the shop already has an order '", printable(name), "'; give the new one another name");
    if (is_first) {
      shop.orders.push_back({.name = name, .is_new = first > 0});
      rows.emplace_back();
    }
    if (name != shop.orders[index].name) {
      row.fail("the orders '", printable(name), "' and '", printable(shop.orders[index].name),
               "' differ only in letter case, spaces or marks; spell one order alike, or rename the other");
    }
    reader.gather(row, rows[index - first]);
  }
  for (const TableRow& row : table) refuse_pasted_cells(row, indices);
  for (std::size_t index = 0; index < rows.size(); ++index) reader.fill(rows[index], shop.orders[first + index]);
}

}  // namespace workshop
