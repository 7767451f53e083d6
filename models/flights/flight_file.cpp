#include "flight_file.hpp"

#include <algorithm>
#include <numeric>

#include "airport_file.hpp"
#include "delay_columns.hpp"

namespace flights {
namespace {

using warpline::concat;
using warpline::InputTable;
using warpline::TableRow;

warpline::TableLayout flights_layout() {
  using Kind = warpline::InputColumn::Kind;
  using Names = std::vector<std::string>;
  // The published files have many titles that resemble these, and mean something else.
  const auto column = [](const char* name, Names others, Kind kind, const char* unit = "") {
    return warpline::InputColumn{name, {}, kind, unit, std::move(others), false};
  };
  const Names departures = {"departure",           "crs_dep_time",   "sched_dep_time",
                            "scheduled_departure", "departure_time", "std"};
  const Names arrivals = {"arrival", "crs_arr_time", "sched_arr_time", "scheduled_arrival", "arrival_time", "sta"};
  const auto in_utc = [](const Names& names, Names all = {}) {
    for (const std::string& name : names) {
      for (const char* mark : {" utc", " (utc)", " [utc]", " (gmt)", " (z)"}) all.push_back(name + mark);
    }
    return all;
  };
  return {.required = {column("origin", {"from", "origin_airport"}, Kind::text),
                       column("destination", {"dest", "to", "destination_airport"}, Kind::text),
                       column("departure", in_utc(departures, departures), Kind::text)},
          .optional = {column("date", {"flight_date", "fl_date"}, Kind::date),
                       column("year", {}, Kind::text),
                       column("month", {}, Kind::text),
                       column("day", {"day_of_month"}, Kind::text),
                       column("arrival", in_utc(arrivals, arrivals), Kind::text),
                       column("departure_utc", in_utc(departures), Kind::text),
                       column("arrival_utc", in_utc(arrivals), Kind::text),
                       column("duration", {"crs_elapsed_time", "scheduled_time", "flight_time"}, Kind::any, "min"),
                       column("carrier",
                              {"reporting_airline", "op_unique_carrier", "unique_carrier", "op_carrier",
                               "operating_airline", "airline_code", "airline", "mkt_unique_carrier"},
                              Kind::text),
                       column("flight",
                              {"flight_number_reporting_airline", "op_carrier_fl_num", "flight_num", "fl_num",
                               "flight_number", "flight_number_operating_airline"},
                              Kind::text),
                       {"tail", {}, Kind::text, "", {"tail_number", "tail_num", "registration", "aircraft"}},
                       column("dep_delay", {"departure_delay", "dep_delay_new"}, Kind::any, "min"),
                       column("arr_delay", {"arrival_delay", "arr_delay_new"}, Kind::any, "min"),
                       column("dep_time", {}, Kind::text),
                       column("arr_time", {}, Kind::text),
                       column("cancelled", {"canceled"}, Kind::text),
                       column("diverted", {}, Kind::text)},
          .is_bulk_data = true};
}

bool is_set(const TableRow& row, std::string_view column) {
  const std::string word = warpline::lower_case(word_in(row, column));
  if (word.empty() || word == "0" || word == "false" || word == "no" || word == "n") return false;
  if (word == "true" || word == "yes" || word == "y") return true;
  const double value = row.number(column);
  if (value != 0 && value != 1) row.fail(column, " ", value, " is neither 0 nor 1");
  return value == 1;
}

class FlightReader {
 public:
  FlightReader(const InputTable& table, const std::string& airports_path, bool uses_actuals, warpline::Program& program,
               Remarks& remarks)
      : table_(table),
        departures_(table, {"dep_delay", "dep_time", "departure"}, uses_actuals),
        arrivals_(table, {"arr_delay", "arr_time", "arrival"}, uses_actuals),
        airports_(airports_path, program, zones_),
        date_order_(program.options().input.date_order),
        remarks_(remarks) {}

  Schedule read() {
    schedule_.legs.reserve(table_.size());
    for (std::uint32_t index = 0; index < table_.size(); ++index) {
      Leg leg{.row = index + 1};
      const std::string obstacle = place_in_time(table_[index], leg);
      if (obstacle.empty()) {
        add(table_[index], leg);
      } else {
        remarks_.leave_out(obstacle, leg.row);
      }
    }
    check_derived_durations();
    keep_used_airports();
    return std::move(schedule_);
  }

 private:
  /// Returns what keeps the row from being flown, if anything does.
  std::string place_in_time(const TableRow& row, Leg& leg) {
    if (!row.has("origin") || !row.has("destination")) return "with no origin or destination";
    leg.origin = airports_.find(row.text("origin"));
    leg.destination = airports_.find(row.text("destination"));
    if (!airports_[leg.destination].zone && word_in(row, "destination").empty()) return "with no origin or destination";
    const std::optional<TimeZones::Id> zone = airports_[leg.origin].zone;
    if (!zone) return concat("from '", row.text("origin"), "', which has no time zone in the airports' file");
    const std::optional<Moment> departure = departure_in(row);
    if (!departure) return "with no date or no valid scheduled departure";
    leg.departure = to_utc(*departure, *zone, departs_in_utc_);
    const Minutes local = departure->offset || departs_in_utc_ ? 2 * leg.departure - zones_.to_utc(*zone, leg.departure)
                                                               : departure->on_the_clock;
    leg.local_hour = static_cast<std::uint8_t>((local - day * std::floor(local / day)) / hour);
    leg.duration = row.number("duration", 0);
    if (leg.duration > 0 && leg.duration <= 2 * day) return {};
    leg.duration = duration_by_the_clock(row, leg, *departure);
    if (!(leg.duration > 0 && leg.duration <= 2 * day)) return "with no valid scheduled duration or arrival";
    if (table_.has_column("duration")) derived_rows_.insert(leg.row);
    return {};
  }

  /// A file may have local times, and UTC beside them.
  bool is_same_column(std::string_view first, std::string_view second) const {
    return std::ranges::all_of(table_,
                               [&](const TableRow& row) { return word_in(row, first) == word_in(row, second); });
  }

  Minutes to_utc(const Moment& moment, TimeZones::Id zone, bool is_utc) {
    return moment.offset || is_utc ? moment.on_the_clock - moment.offset.value_or(0)
                                   : zones_.to_utc(zone, moment.on_the_clock);
  }

  std::optional<Moment> dated_time(const TableRow& row, std::string_view column, const std::string& text) const {
    constexpr std::size_t shortest_with_a_date = std::string_view("1/5/27 6:59").size();
    if (text.size() < shortest_with_a_date || read_clock(text)) return std::nullopt;
    return read_moment(concat(table_.path(), ':', row.line(), ": ", column), text, date_order_);
  }

  std::optional<Moment> departure_in(const TableRow& row) {
    const std::string text = word_in(row, "departure");
    if (const std::optional<Moment> moment = dated_time(row, "departure", text)) return moment;
    const std::optional<Minutes> clock = read_clock(text);
    const std::optional<Minutes> midnight = clock ? midnight_of(row) : std::nullopt;
    return midnight ? std::optional(Moment{*midnight + *clock}) : std::nullopt;
  }

  std::optional<Minutes> midnight_of(const TableRow& row) {
    const bool is_whole = row.has("date");
    if (!is_whole && !(row.has("year") && row.has("month") && row.has("day"))) return std::nullopt;
    const std::string text =
        is_whole ? row.text("date") : concat(row.text("year"), '-', row.text("month"), '-', row.text("day"));
    const auto [entry, is_new] = midnights_.try_emplace(text);
    if (is_new) entry->second = static_cast<double>((is_whole ? whole_date(row) : date_from_parts(row)).day) * day;
    return entry->second;
  }

  /// BTS's field picker writes "7/1/2021 12:00:00 AM", with the month first also where no day shows it.
  warpline::Date whole_date(const TableRow& row) const {
    const std::string text = row.text("date");
    if (!text.ends_with(" 12:00:00 AM") || date_order_ != warpline::DateOrder::unknown) return row.date("date");
    try {
      return row.date("date");
    } catch (const warpline::InputError&) {
      return warpline::parse_date(concat(table_.path(), ':', row.line(), ": date"), text,
                                  warpline::DateOrder::month_first);
    }
  }

  warpline::Date date_from_parts(const TableRow& row) const {
    return warpline::parse_date(concat(table_.path(), ':', row.line(), ": the date"),
                                concat(row.integer("year"), '-', row.integer("month"), '-', row.integer("day")), {});
  }

  /// The arrival is the first time after the departure that the destination's clocks show it.
  Minutes duration_by_the_clock(const TableRow& row, const Leg& leg, const Moment& departure) {
    const std::optional<TimeZones::Id> zone = airports_[leg.destination].zone;
    const std::string text = word_in(row, "arrival");
    if (!zone) return unknown;
    if (const std::optional<Moment> moment = dated_time(row, "arrival", text))
      return to_utc(*moment, *zone, arrives_in_utc_) - leg.departure;
    const std::optional<Minutes> clock = read_clock(text);
    for (int days = -2; clock && days <= 2; ++days) {
      const Minutes arrival =
          to_utc({(std::floor(departure.on_the_clock / day) + days) * day + *clock}, *zone, arrives_in_utc_);
      if (arrival > leg.departure) return arrival - leg.departure;
    }
    return unknown;
  }

  std::uint32_t label(const std::string& text) {
    const auto [entry, is_new] = labels_.try_emplace(text, schedule_.labels.size());
    if (is_new) schedule_.labels.push_back(text);
    return entry->second;
  }

  void add(const TableRow& row, Leg& leg) {
    if (!airports_[leg.destination].zone)
      remarks_.repair("to an airport that has no time zone in the airports' file", leg.row);
    leg.carrier = label(row.has("carrier") ? row.text("carrier") : "");  // NA is an airline
    leg.number = label(word_in(row, "flight"));
    leg.tail = label(word_in(row, "tail"));
    Actual& actual = leg.actual;
    actual = {departures_.stated(row), arrivals_.stated(row), is_set(row, "cancelled"), is_set(row, "diverted")};
    if (!actual.has_left()) actual.departure_delay = departures_.by_the_clock(row);
    // In a file that does not mark diversions, an arrival time with no delay is one.
    const bool may_be_diverted = table_.has_column("diverted") ? actual.is_diverted : table_.has_column("arr_delay");
    if (!actual.has_landed() && !may_be_diverted) actual.arrival_delay = arrivals_.by_the_clock(row);
    if (actual.has_landed() && !actual.has_left()) {
      actual.departure_delay = actual.arrival_delay;
      actual.is_departure_assumed = true;
      remarks_.repair("with an arrival delay alone, which is taken for the departure too", leg.row);
    }
    schedule_.legs.push_back(leg);
  }

  /// A row that lacks its duration often has a false arrival time too, which the rest of its route shows up.
  void check_derived_durations() {
    std::map<std::pair<std::uint32_t, std::uint32_t>, std::vector<Minutes>> by_route;
    for (const Leg& leg : schedule_.legs) {
      if (derived_rows_.contains(leg.row)) by_route[std::minmax(leg.origin, leg.destination)];
    }
    for (const Leg& leg : schedule_.legs) {
      const auto route = by_route.find(std::minmax(leg.origin, leg.destination));
      if (route != by_route.end() && !derived_rows_.contains(leg.row)) route->second.push_back(leg.duration);
    }
    for (auto& [route, durations] : by_route) std::ranges::sort(durations);
    for (Leg& leg : schedule_.legs) {
      if (!derived_rows_.contains(leg.row)) continue;
      const std::vector<Minutes>& others = by_route[std::minmax(leg.origin, leg.destination)];
      const bool is_odd =
          !others.empty() && (leg.duration < others.front() - hour || leg.duration > others.back() + hour);
      if (is_odd) leg.duration = others[others.size() / 2];
      remarks_.repair(is_odd ? "with no duration and an unlikely arrival, which take their route's usual duration"
                             : "with no duration, which is taken from the clocks",
                      leg.row);
    }
  }

  void keep_used_airports() {
    std::vector<bool> is_used(airports_.size());
    for (const Leg& leg : schedule_.legs) is_used[leg.origin] = is_used[leg.destination] = true;
    std::map<std::string, std::uint32_t> by_code;
    for (std::uint32_t index = 0; index < airports_.size(); ++index) {
      if (is_used[index]) by_code[airports_[index].site.code] = index;
    }
    std::vector<std::uint32_t> site_of(airports_.size());
    for (const auto& [code, index] : by_code) {
      site_of[index] = static_cast<std::uint32_t>(schedule_.sites.size());
      schedule_.sites.push_back(airports_[index].site);
    }
    for (Leg& leg : schedule_.legs) {
      leg.origin = site_of[leg.origin];
      leg.destination = site_of[leg.destination];
    }
  }

  const InputTable& table_;
  DelayColumns departures_;
  DelayColumns arrivals_;
  bool departs_in_utc_ = table_.has_column("departure_utc") && is_same_column("departure", "departure_utc");
  bool arrives_in_utc_ = table_.has_column("arrival_utc") && is_same_column("arrival", "arrival_utc");
  TimeZones zones_;
  AirportFile airports_;
  warpline::DateOrder date_order_;
  Remarks& remarks_;
  Schedule schedule_;
  std::set<std::uint32_t> derived_rows_;  // whose duration the clocks gave
  std::unordered_map<std::string, Minutes> midnights_;
  std::unordered_map<std::string, std::uint32_t> labels_ = {{"", 0}};
};

}  // namespace

Schedule read_schedule(const std::string& flights_path, const std::string& airports_path, bool uses_actuals,
                       warpline::Program& program, Remarks& remarks) {
  const InputTable table = program.read_table(flights_path, flights_layout());
  if (!table.has_column("duration") && !table.has_column("arrival"))
    throw warpline::InputError(flights_path,
                               ": the file needs a column 'duration' or 'arrival' (CRS_ELAPSED_TIME or CRS_ARR_TIME)");
  Schedule schedule = FlightReader(table, airports_path, uses_actuals, program, remarks).read();
  if (schedule.legs.empty())
    throw warpline::InputError(flights_path, ": there is no flight to fly", table.size() > 0 ? "; " : "",
                               remarks.omissions());
  if (!table.has_column("tail"))
    program.warn(flights_path + ": there is no column 'tail' (TAIL_NUM), so no flight waits for a late aircraft");
  if (!table.has_column("dep_delay") && table.has_column("dep_time"))
    program.warn(flights_path +
                 ": there is no column 'dep_delay', so delays come from the clocks, and lie from -3 to 21 hours");
  return schedule;
}

}  // namespace flights
