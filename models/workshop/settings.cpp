#include "settings.hpp"

#include <span>

#include "or_library.hpp"
#include "order_file.hpp"
#include "words.hpp"

namespace workshop {
namespace {

using warpline::concat;
using warpline::InputError;
using warpline::InputTable;

void check_sources(const Settings& settings) {
  if (!settings.instance.empty() && !(settings.orders.empty() && settings.stations.empty())) {
    throw InputError("give either --instance or --orders and --stations, not both");
  }
  if (settings.instance.empty() && !settings.instance_name.empty())
    throw InputError("--instance-name needs --instance");
  if (settings.stations.empty() && !settings.orders.empty()) throw InputError("--orders needs --stations");
  if (settings.orders.empty() && !settings.stations.empty()) throw InputError("--stations needs --orders");
}

/// Refuses a table that lacks `column`, if it may be among the ignored ones.
void refuse_ignored(const InputTable& table, std::string_view column, bool only_figures) {
  for (const auto& [title, holds_figures] : table.ignored_columns()) {
    if (only_figures && (!holds_figures || title.empty())) continue;  // the latter is the index that pandas writes
    throw InputError(table.path(), ": --what-if gives no verdict while '", column, "' is missing and the column '",
                     printable(title), "' is ignored; if they are the same, give --rename \"", printable(title), '=',
                     column, "\", and if not, --rename \"", printable(title), "=\"");
  }
}

bool is_never_given(const InputTable& table, std::string_view column) {
  return std::ranges::none_of(table, [&](const warpline::TableRow& row) { return row.has(column); });
}

/// A verdict must not rest on a default where the file may have the value under another title.
void check_nothing_is_missed(const InputTable& table, std::span<const Shop::Order> orders) {
  const auto lacks_due = [](const Shop::Order& order) { return !order.has_due() && !order.due_date; };
  if (std::ranges::any_of(orders, lacks_due)) refuse_ignored(table, "due", !is_never_given(table, "due"));
  if (is_never_given(table, "release")) refuse_ignored(table, "release", true);
}

/// The shop before any table of orders is added.
Shop initial_shop(const Settings& settings, warpline::Program& program) {
  if (!settings.instance.empty()) {
    std::vector<std::string> warnings;
    const std::string text = warpline::read_lines(settings.instance, program.options().input, warnings);
    Shop shop = read_or_library(settings.instance, text, settings.instance_name, warnings);
    for (const std::string& warning : warnings) program.warn(warning);
    return shop;
  }
  if (settings.stations.empty()) return carpentry();
  Shop shop;
  const InputTable stations = program.read_table(settings.stations, stations_layout());
  if (!settings.what_if.empty() && is_never_given(stations, "machines")) refuse_ignored(stations, "machines", true);
  shop.stations = read_stations(stations);
  return shop;
}

std::vector<std::int64_t> read_holidays(const std::string& path, warpline::Program& program) {
  if (path.empty()) return {};
  const warpline::TableLayout layout{
      .required = {{"date", {"day"}, warpline::InputColumn::Kind::date}},
      .optional = {{.name = "name", .kind = warpline::InputColumn::Kind::text, .has_default = false}}};
  std::vector<std::int64_t> days;
  for (const warpline::TableRow& row : program.read_table(path, layout)) {
    const Date date = row.date("date");
    if (date.second.value_or(0) != 0) row.fail("a holiday is a whole day, so its date takes no time");
    days.push_back(date.day);
  }
  return days;
}

/// Never today's date, which would make the result depend on the day of the run. Nor may a new order move it.
Date choose_start(const Settings& settings, const Shop& shop, warpline::DateOrder date_order) {
  if (!settings.start.empty()) return warpline::parse_date("--start", settings.start, date_order);
  std::optional<Date> earliest;
  for (const Shop::Order& order : shop.orders) {
    if (order.is_new || !order.release_date) continue;
    if (!earliest || wall_seconds(*order.release_date) < wall_seconds(*earliest)) earliest = order.release_date;
  }
  if (earliest) return *earliest;
  throw InputError("the input has dates, but no existing order has a release date; ",
                   "say when work begins with --start, such as --start 2027-04-05");
}

void place_on_calendar(const Calendar& calendar, Shop& shop) {
  for (Shop::Order& order : shop.orders) {
    if (order.release_date) order.release = calendar.ticks_at(*order.release_date);
    if (!order.due_date) continue;
    order.due = calendar.ticks_at(order.due_date->second ? *order.due_date : Date{order.due_date->day + 1});
  }
  if (shop.horizon() >= calendar.limit()) throw InputError("the orders' work could last beyond the year 9999");
}

/// Dates that lost their format look like times far beyond all work, and would make every order seem early.
void refuse_serial_numbers(const Shop& shop) {
  constexpr double serial_of_1970 = 25'569;
  constexpr double serial_of_2000 = 36'526;
  constexpr double serial_of_2100 = 73'051;
  constexpr double unix_time_of_2001 = 1e9;
  const Ticks work = shop.total_work();
  for (const Shop::Order& order : shop.orders) {
    for (const Ticks moment : {order.release, order.has_due() ? order.due : 0}) {
      const double value = to_units(moment);
      if (moment <= work || value < serial_of_2000 || (value >= serial_of_2100 && value < unix_time_of_2001)) continue;
      const bool is_unix = value >= unix_time_of_2001;
      const Date date{static_cast<std::int64_t>(is_unix ? value / Date::seconds_per_day : value - serial_of_1970)};
      throw InputError("the order '", printable(order.name), "' has the release or due ", value,
                       ", which looks like the serial number of the date ", to_text(date), "; give --serial-dates ",
                       is_unix ? "unix" : "1900 (or 1904, for a workbook that counts from then)",
                       " to read it so, or --serial-dates none for working time");
    }
  }
}

/// When each working day starts, for the chart.
warpline::InputRecord working_days(const Shop& shop) {
  constexpr std::int64_t most_days = 10'000;
  warpline::InputRecord days{"days", {"day", "start"}};
  const std::int64_t first = shop.calendar->start_at(0).day;
  Ticks start = 0;
  for (std::int64_t day = first; day < first + most_days && start <= shop.horizon(); ++day) {
    const Ticks next = shop.calendar->ticks_at({day + 1});
    if (next > start) days.cells.insert(days.cells.end(), {static_cast<double>(day), to_units(start)});
    start = next;
  }
  return days;
}

/// A misspelt name splits an order in two, and usually leaves one part without its due date.
void warn_of_missing_dues(const Shop& shop, const warpline::Program& program) {
  const auto lacks_due = [](const Shop::Order& order) { return !order.has_due(); };
  const auto count = static_cast<std::size_t>(std::count_if(shop.orders.begin(), shop.orders.end(), lacks_due));
  if (count == 0 || count == shop.orders.size()) return;
  program.warn(concat(count, " of the ", shop.orders.size(),
                      " orders cannot be late, for lack of a due date; the first is '",
                      printable(std::find_if(shop.orders.begin(), shop.orders.end(), lacks_due)->name), "'"));
}

}  // namespace

Shop load_shop(const Settings& settings, warpline::Program& program) {
  check_sources(settings);
  const WorkingWeek week(settings.work_hours, settings.work_days);
  const double day = week.seconds_per_day();
  const Units units{settings.time_unit == "minutes" ? 60
                    : settings.time_unit == "hours" ? 3600
                                                    : day,
                    day, settings.time_unit.c_str()};

  Shop shop = initial_shop(settings, program);
  shop.rule = settings.rule == "edd" ? Rule::edd : settings.rule == "fifo" ? Rule::fifo : Rule::spt;
  std::vector<InputTable> tables;
  for (const std::string& path : {settings.orders, settings.what_if}) {
    if (!path.empty()) tables.push_back(program.read_table(path, orders_layout(units)));
  }
  const bool dated = std::any_of(tables.begin(), tables.end(), has_dates);
  for (const InputTable& table : tables) {
    const std::size_t first = shop.orders.size();
    add_orders(table, units, dated, shop);
    if (!settings.what_if.empty()) check_nothing_is_missed(table, std::span(shop.orders).subspan(first));
    if (has_only_midnights(table)) {
      program.warn(table.path() +
                   ": every due time is 00:00, so the orders count as due by the end of those days; "
                   "for the start of a day, write 24:00 on the day before");
    }
  }

  if (!dated && program.options().input.serial_dates != "none") refuse_serial_numbers(shop);
  if (dated || !settings.start.empty()) {
    const Date start = choose_start(settings, shop, program.options().input.date_order);
    if (!settings.start.empty() && settings.start != to_text(start))
      program.note("--start is read as " + to_text(start));
    place_on_calendar(shop.calendar.emplace(week, read_holidays(settings.holidays, program), start, units.chosen),
                      shop);
  } else if (!settings.holidays.empty() || program.given("--work-days")) {
    throw InputError("--holidays and --work-days need dates in the orders, or --start");
  }
  if (shop.horizon() > to_ticks(max_horizon)) {
    throw InputError("the orders' releases and times add up to more than the limit of ", max_horizon);
  }
  warn_of_missing_dues(shop, program);
  if (shop.calendar) program.options().inputs = {working_days(shop)};
  return shop;
}

}  // namespace workshop
