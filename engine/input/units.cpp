#include "engine/input/units.hpp"

#include <algorithm>
#include <array>
#include <charconv>

#include "warpline/input_table.hpp"
#include "warpline/text.hpp"

namespace warpline::detail {
namespace {

constexpr std::array<Unit, 29> known_units = {{
    {"time", "|ms|msec|millisecond|milliseconds|", 0.001},
    {"time", "|s|sec|secs|second|seconds|"},
    {"time", "|min|m|mins|minute|minutes|", 60},
    {"time", "|h|hr|hrs|hour|hours|", 3600},
    {"time", "|d|day|days|", Date::seconds_per_day},
    {"time", "|h:mm:ss|hh:mm:ss|", 1, 0, true},
    {"time", "|h:mm|hh:mm|", 3600, 0, true},
    {"time", "|m:ss|mm:ss|", 60, 0, true},
    {"mass", "|g|gram|grams|", 0.001},
    {"mass", "|kg|kgs|kilogram|kilograms|"},
    {"mass", "|t|tonne|tonnes|", 1000},
    {"mass", "|lb|lbs|pounds|", 0.45359237},
    {"power", "|w|watt|watts|", 0.001},
    {"power", "|kw|kilowatt|kilowatts|"},
    {"power", "|mw|megawatt|megawatts|", 1000},
    {"temperature", "|c|degc|celsius|"},
    {"temperature", "|k|kelvin|", 1, 273.15},
    {"temperature", "|f|degf|fahrenheit|", 5.0 / 9, 32},
    {"heat capacity", "|j/k|j/c|", 0.001},
    {"heat capacity", "|kj/k|kj/c|"},
    {"heat capacity", "|mj/k|mj/c|", 1000},
    {"conductance", "|w/k|w/c|", 0.001},
    {"conductance", "|kw/k|kw/c|"},
    {"area", "|m2|m^2|m²|sqm|"},
    {"area", "|ft2|ft^2|ft²|sqft|", 0.09290304},
    {"length", "|m|metres|meters|"},
    {"length", "|km|kilometres|kilometers|", 1000},
    {"length", "|mi|miles|", 1609.344},
    {"angle", "|deg||degree|degrees|decimaldegrees|"},  // the empty one is what is left of °
}};

/// Moves past the digits, and perhaps a fraction, at the start. None unless there are from `least` to `most` digits.
std::optional<double> take_part(std::string_view& text, std::size_t least, std::size_t most, bool takes_fraction) {
  constexpr std::string_view digits = "0123456789";
  std::size_t size = std::min(text.find_first_not_of(digits), text.size());
  if (size < least || size > most) return std::nullopt;
  if (takes_fraction && size + 1 < text.size() && (text[size] == '.' || text[size] == ','))
    size = std::min(text.find_first_not_of(digits, size + 1), text.size());
  std::string number(text.substr(0, size));
  std::ranges::replace(number, ',', '.');
  double value = 0;
  std::from_chars(number.data(), number.data() + size, value);
  text.remove_prefix(size);
  return value;
}

}  // namespace

const Unit* find_unit(std::string_view spelling, const Unit* like) {
  std::string key = lower_case(spelling);
  if (key.empty() || key.find('|') != std::string::npos) return nullptr;
  if (key.starts_with("in ")) key.erase(0, 3);
  for (const std::string_view filler : {" ", ".", "°", "º"}) {
    for (std::size_t at = 0; (at = key.find(filler)) != std::string::npos;) key.erase(at, filler.size());
  }
  key = concat('|', key, '|');
  const auto* found = std::ranges::find_if(known_units, [&](const Unit& unit) {
    return (like == nullptr || unit.dimension == like->dimension) && unit.spellings.find(key) != std::string::npos;
  });
  return found == known_units.end() ? nullptr : found;
}

double Conversion::convert(double value, const Unit* from) const {
  if (from == nullptr || from == wanted) return value;
  const auto size = [this](const Unit* unit) {
    return unit->size == Date::seconds_per_day ? seconds_per_day : unit->size;
  };
  return (value - from->zero) * size(from) / size(wanted) + wanted->zero;
}

std::optional<ClockReading> read_clock(std::string_view cell) {
  constexpr std::size_t most_digits = 9;
  if (cell.find(':') == std::string_view::npos) return std::nullopt;
  ClockReading reading;
  const bool has_days = cell.find(' ') != std::string_view::npos;
  std::optional<double> first = take_part(cell, 1, most_digits, false);
  for (const std::string_view days : {" days, ", " days ", " day, ", " day "}) {
    if (!first || !cell.starts_with(days)) continue;
    cell.remove_prefix(days.size());
    reading.seconds = *first * Date::seconds_per_day;
    first = take_part(cell, 1, 2, false);
  }
  if (!first) return std::nullopt;
  reading.seconds += *first * 3600;
  for (const double size : {60.0, 1.0}) {
    if (!cell.starts_with(':')) return std::nullopt;
    cell.remove_prefix(1);
    const std::optional<double> part = take_part(cell, 2, 2, size == 1);
    if (!part || *part >= 60) return std::nullopt;
    reading.seconds += *part * size;
    reading.is_ambiguous = size == 60 && !has_days && reading.seconds > 0;
    if (cell.empty()) return reading;
  }
  return std::nullopt;
}

}  // namespace warpline::detail

std::optional<double> warpline::seconds_in_unit(std::string_view unit) {
  const detail::Unit* found = detail::find_unit(unit, detail::find_unit("s"));
  return found != nullptr && !found->is_clock ? std::optional(found->size) : std::nullopt;
}
