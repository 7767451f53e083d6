#include "column_file.hpp"

#include <algorithm>
#include <cstdlib>
#include <optional>

namespace queueing_file {
namespace {

/// Tables know no weeks, since a model may count working days. In a network a week has seven whole days.
std::optional<double> seconds_in(const std::string& word) {
  if (word == "wk" || word == "week" || word == "weeks") return 7 * warpline::Date::seconds_per_day;
  return word == "m" ? std::nullopt : warpline::seconds_in_unit(word);  // "m" may be a month
}

bool is_of_unclear_length(const std::string& word) {
  return std::string_view(" m mo month months yr year years ").find(' ' + word + ' ') != std::string_view::npos;
}

/// The title's words, with "per" for a slash, and "per hour" for "hourly". "Calls/15min" gives calls, per, 15min.
std::vector<std::string> words_of_rate(const std::string& title) {
  std::string spelt_out;
  for (const char letter : title) spelt_out += letter == '/' ? " per " : std::string(1, letter);
  std::vector<std::string> words;
  for (const std::string& word : warpline::words_of_title(spelt_out)) {
    const std::string stem = word == "daily" ? "day" : word.ends_with("ly") ? word.substr(0, word.size() - 2) : "";
    const bool is_adverb = stem.size() > 2 && (seconds_in(stem) || is_of_unclear_length(stem));
    const bool is_half = !words.empty() && (words.back() == "half" || words.back() == "quarter");
    if (is_adverb) words.insert(words.end() - (is_half ? 1 : 0), "per");
    words.push_back(is_adverb ? stem : word);
  }
  return words;
}

/// The seconds that a title such as "calls/h", "arrivals per 15 min" or "hourly volume" counts over.
std::optional<double> seconds_counted_over(const std::string& title, bool must_convert) {
  std::vector<std::string> words = words_of_rate(title);
  words.resize(words.size() + 2);
  for (std::size_t at = 0; at + 2 < words.size(); ++at) {
    if (words[at] != "per") continue;
    const std::string& next = words[at + 1];
    const std::size_t digits = std::min(next.find_first_not_of("0123456789"), next.size());
    double count = digits > 0 ? std::strtod(next.substr(0, digits).c_str(), nullptr) : 1;
    std::string unit = next.substr(digits);
    if (next == "half" || next == "quarter") count = next == "half" ? 0.5 : 0.25;
    if (unit.empty() || count < 1) unit = words[at + 2];
    if (const std::optional<double> seconds = seconds_in(unit); seconds && count > 0) return count * *seconds;
    const bool is_fraction = digits > 0 && !unit.empty() && unit[0] >= '0' && unit[0] <= '9';
    if (must_convert && (is_fraction || is_of_unclear_length(unit))) {
      throw warpline::InputError("the title '", title, "' counts over a time of unclear length; give the rates per ",
                                 "a whole number of s, min, h, days or weeks");
    }
  }
  return std::nullopt;
}

/// The unit in a title such as "talk (min)" or "hours", or empty. The table reader would miss it, since it looks for
/// a unit only after the column's name, and here the name is the whole title.
std::string unit_at_end(const std::string& title) {
  const std::vector<std::string> words = words_of_rate(title);
  if (words.empty() || title.find(':') != std::string::npos) return {};
  // "time of day" and "calls per hour" end in no unit of their own.
  if (words.size() > 1 && (words[words.size() - 2] == "of" || words[words.size() - 2] == "per")) return {};
  return seconds_in(words.back()) ? words.back() : "";
}

warpline::InputColumn describe(Column& column, const std::string& unit) {
  const std::optional<double> of_network = seconds_in(unit);
  if (column.kind == Column::Kind::servers) return {.name = column.title};
  if (column.kind == Column::Kind::rates) {
    const std::optional<double> seconds = seconds_counted_over(column.title, of_network.has_value());
    if (seconds && !of_network) {
      throw warpline::InputError("the title '", column.title,
                                 R"(' has a unit of time, so name the network's too, as in unit = "min")");
    }
    if (seconds) column.factor = *of_network / *seconds;
    return {.name = column.title};
  }
  using Kind = warpline::InputColumn::Kind;
  const Kind kind = column.kind == Column::Kind::moments ? Kind::date : Kind::any;
  const std::string of_title = of_network ? unit_at_end(column.title) : "";
  if (of_title.empty()) return {.name = column.title, .kind = kind, .unit = unit};
  column.factor = *seconds_in(of_title) / *of_network;
  return {.name = column.title, .kind = kind, .unit = warpline::seconds_in_unit(of_title) ? of_title : ""};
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

/// A date that has lost its format is a plain number: a workbook's days or Unix time, from about the year 2000 to 2050.
/// Read as a time of the model, it would delay the first job and distort all gaps.
void refuse_serial_dates(const warpline::InputTable& table, const Column& column) {
  const std::string& title = column.title;
  if (table[0].is_date(title) || !unit_at_end(table.title(title)).empty()) return;
  const std::string text = table[0].text(title);
  if (text.find_first_not_of("0123456789.,") != std::string::npos) return;
  const double first = column.values.front();
  const double span = column.values.back() - first;
  const bool is_unix = first >= 9e8 && first + span <= 2.6e9;
  constexpr double ten_years = 3653;  // a log in seconds since midnight may start at such a number, but lasts longer
  if (!is_unix && (first < 35'000 || first > 55'000 || span > ten_years)) return;
  table[0].fail(title, " ", text, " looks like the serial number of a date; give --serial-dates ",
                is_unix ? "unix" : "1900 (or 1904)", " to read it so, or --serial-dates none for the model's time");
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

double seconds_of_unit(const std::string& unit) { return seconds_in(unit).value(); }

void read_columns(warpline::Program& program, const std::string& path, const std::string& unit,
                  std::vector<Column>& columns) {
  warpline::TableLayout layout;
  for (Column& column : columns) layout.required.push_back(describe(column, unit));
  if (columns.size() == 1) layout.headerless = {layout.headerless_number = columns[0].title};
  const warpline::InputTable table = program.read_table(path, layout);
  if (table.size() == 0) throw warpline::InputError(path, ": there are no rows below the header");
  for (Column& column : columns) {
    if (column.kind != Column::Kind::moments) {
      read_amounts(program, table, column);
      continue;
    }
    read_moments(table, unit, column);
    if (program.options().input.serial_dates.empty()) refuse_serial_dates(table, column);
  }
}

}  // namespace queueing_file
