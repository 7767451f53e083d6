#include "column_file.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <optional>

namespace queueing_file {
namespace {

struct TimeUnit {
  std::string_view name;
  std::string_view spellings;
  double seconds;
};

constexpr std::array<TimeUnit, 6> time_units{{
    {"ms", " ms msec millisecond milliseconds ", 0.001},
    {"s", " s sec secs second seconds ", 1},
    {"min", " min mins minute minutes ", 60},
    {"h", " h hr hrs hour hours hourly ", 3600},
    {"d", " d day days daily ", warpline::Date::seconds_per_day},
    {"", " wk week weeks weekly ", 7 * warpline::Date::seconds_per_day},
}};

const TimeUnit* time_unit(const std::string& word) {
  const auto* found = std::ranges::find_if(
      time_units, [&](const TimeUnit& unit) { return unit.spellings.find(' ' + word + ' ') != std::string::npos; });
  return found != time_units.end() ? found : nullptr;
}

/// In lower case, with "per" for a slash: "Calls/15min" gives calls, per, 15, min.
std::vector<std::string> words_in(const std::string& title) {
  std::vector<std::string> words;
  unsigned char before = ' ';
  for (const unsigned char letter : title) {
    if (letter == '/') words.emplace_back("per");
    const bool goes_on = std::isalnum(before) != 0 && (std::isdigit(before) != 0) == (std::isdigit(letter) != 0) &&
                         (std::islower(before) == 0 || std::isupper(letter) == 0);
    if (std::isalnum(letter) != 0)
      (goes_on ? words.back() : words.emplace_back()) += static_cast<char>(std::tolower(letter));
    before = letter;
  }
  return words;
}

/// The seconds that a title such as "calls/h", "arrivals per 15 min" or "hourly volume" counts over.
std::optional<double> seconds_counted_over(const std::string& title) {
  const std::vector<std::string> words = words_in(title);
  for (std::size_t at = 0; at < words.size(); ++at) {
    const TimeUnit* unit = time_unit(words[at]);
    if (unit == nullptr) continue;
    if (words[at].ends_with("ly") || (at >= 1 && words[at - 1] == "per")) return unit->seconds;
    if (at < 2 || words[at - 2] != "per") continue;
    const std::string& count = words[at - 1];
    if (count == "half" || count == "quarter") return unit->seconds / (count == "half" ? 2 : 4);
    if (const double number = std::strtod(count.c_str(), nullptr); number > 0) return number * unit->seconds;
  }
  return std::nullopt;
}

/// A title such as "talk (min)" or "hours" is that of the table's own unit. The reader sees a unit only in a title
/// that goes beyond the name which it looks for.
const TimeUnit* unit_at_end(const std::string& title) {
  const std::vector<std::string> words = words_in(title);
  if (words.empty() || title.find(':') != std::string::npos) return nullptr;
  // "time of day" and "calls per hour" end in no unit of their own.
  if (words.size() > 1 && (words[words.size() - 2] == "of" || words[words.size() - 2] == "per")) return nullptr;
  const TimeUnit* unit = time_unit(words.back());
  return unit != nullptr && !unit->name.empty() ? unit : nullptr;
}

warpline::InputColumn describe(Column& column, const std::string& unit) {
  const TimeUnit* of_network = time_unit(unit);
  if (column.kind == Column::Kind::servers) return {.name = column.title};
  if (column.kind == Column::Kind::rates) {
    const std::optional<double> seconds = seconds_counted_over(column.title);
    if (seconds && of_network == nullptr) {
      throw warpline::InputError("the title '", column.title,
                                 R"(' has a unit of time, so name the network's too, as in unit = "min")");
    }
    if (seconds) column.factor = of_network->seconds / *seconds;
    return {.name = column.title};
  }
  const TimeUnit* of_title = of_network != nullptr ? unit_at_end(column.title) : nullptr;
  if (of_title != nullptr) column.factor = of_title->seconds / of_network->seconds;
  using Kind = warpline::InputColumn::Kind;
  return {.name = column.title,
          .kind = column.kind == Column::Kind::moments ? Kind::date : Kind::any,
          .unit = of_title != nullptr ? std::string(of_title->name) : unit};
}

void read_moments(const warpline::InputTable& table, const std::string& unit, Column& column) {
  const std::string& title = column.title;
  const bool holds_stamps = table[0].is_date(title);
  if (holds_stamps && unit.empty())
    table[0].fail(title, " '", table[0].text(title), R"(' needs the network's unit of time, as in unit = "min")");
  const std::int64_t first_day = holds_stamps ? table[0].date(title).day : 0;
  const auto since_midnight = [&](const warpline::Date& date) {
    const double days = static_cast<double>(date.day - first_day);
    return (days * warpline::Date::seconds_per_day + date.second.value_or(0)) / seconds_of_unit(unit);
  };
  for (std::size_t index = 0; index < table.size(); ++index) {
    const warpline::TableRow& row = table[index];
    const double value = holds_stamps ? since_midnight(row.date(title)) : row.non_negative(title) * column.factor;
    if (index > 0 && value < column.values.back())
      row.fail(title, " falls from ", table[index - 1].text(title), " to ", row.text(title), "; sort the rows");
    column.values.push_back(value);
  }
}

void read_amounts(const warpline::Program& program, const warpline::InputTable& table, Column& column) {
  const std::string& title = column.title;
  for (const warpline::TableRow& row : table) {
    if (column.kind == Column::Kind::durations && (!row.has(title) || warpline::means_missing(row.text(title))))
      continue;
    const bool has_no_limit = column.kind == Column::Kind::servers && row.text(title) == "inf";
    column.values.push_back(has_no_limit ? warpline::forever : row.non_negative(title) * column.factor);
  }
  if (column.values.empty()) throw warpline::InputError(table.path(), ": no row has a value for '", title, "'");
  if (const std::size_t empty = table.size() - column.values.size(); empty > 0)
    program.warn(
        warpline::concat(table.path(), ": left out ", empty, empty == 1 ? " row" : " rows", " with no '", title, "'"));
}

}  // namespace

double seconds_of_unit(const std::string& unit) { return time_unit(unit)->seconds; }

void read_columns(const warpline::Program& program, const std::string& path, const std::string& unit,
                  std::vector<Column>& columns) {
  warpline::TableLayout layout;
  for (Column& column : columns) layout.required.push_back(describe(column, unit));
  if (columns.size() == 1) layout.headerless = {layout.headerless_number = columns[0].title};
  const warpline::InputTable table = program.read_table(path, layout);
  if (table.size() == 0) throw warpline::InputError(path, ": there are no rows below the header");
  for (Column& column : columns)
    column.kind == Column::Kind::moments ? read_moments(table, unit, column) : read_amounts(program, table, column);
}

}  // namespace queueing_file
