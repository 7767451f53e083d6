#include "engine/cli/values.hpp"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <cmath>
#include <limits>
#include <map>
#include <optional>

#include "warpline/errors.hpp"

namespace warpline::detail {
namespace {

template <class Number>
std::optional<Number> read_all(std::string_view text) {
  if (text.starts_with('+') && !text.starts_with("+-")) text.remove_prefix(1);
  Number number{};
  const char* end = text.data() + text.size();
  const auto [stop, error] = std::from_chars(text.data(), end, number);
  if (error != std::errc() || stop != end) return std::nullopt;
  return number;
}

/// Turns "1.5e3" into "1500" by moving digits, since a double would round a large seed.
std::optional<std::string> plain_digits(std::string_view text) {
  const std::optional<double> rounded = read_all<double>(text);
  if (!rounded || !std::isfinite(*rounded)) return std::nullopt;
  if (*rounded == 0) return "0";
  const std::size_t mark = text.find_first_of("eE");
  std::string digits(text.substr(0, mark));
  int exponent = mark == std::string_view::npos ? 0 : read_all<int>(text.substr(mark + 1)).value_or(0);
  if (const std::size_t point = digits.find('.'); point != std::string::npos) {
    digits.erase(point, 1);
    exponent -= static_cast<int>(digits.size() - point);
  }
  for (; exponent < 0 && digits.ends_with('0'); ++exponent) digits.pop_back();
  if (exponent < 0) return std::nullopt;
  return digits.append(static_cast<std::size_t>(exponent), '0');
}

std::string shell_word(const std::string& word) {
  const auto is_plain = [](char letter) {
    return std::isalnum(static_cast<unsigned char>(letter)) != 0 ||
           std::string_view("_-+=.,/:@%").find(letter) != std::string_view::npos;
  };
  if (!word.empty() && std::all_of(word.begin(), word.end(), is_plain)) return word;
  std::string quoted = "'";
  for (const char letter : word) quoted += letter == '\'' ? "'\\''" : std::string(1, letter);
  return quoted + "'";
}

}  // namespace

double parse_real(std::string_view text) {
  const std::optional<double> number = read_all<double>(text);
  if (number && !std::isnan(*number)) return *number;
  const bool has_comma = text.find(',') != std::string_view::npos;
  throw InputError("expected a number", has_comma ? " with a decimal point and no commas" : "", ", got '", text, "'");
}

template <class Integer>
Integer parse_integer(std::string_view text) {
  const std::optional<std::string> digits = plain_digits(text);
  if (!digits) throw InputError("expected a whole number, got '", text, "'");
  if (const std::optional<Integer> number = read_all<Integer>(*digits)) return *number;
  using Limits = std::numeric_limits<Integer>;
  throw InputError("expected a whole number from ", Limits::min(), " to ", Limits::max(), ", got '", text, "'");
}

template int parse_integer<int>(std::string_view);
template unsigned parse_integer<unsigned>(std::string_view);
template std::int64_t parse_integer<std::int64_t>(std::string_view);
template std::uint64_t parse_integer<std::uint64_t>(std::string_view);

bool parse_switch(std::string_view text) {
  const std::string word = lower_case(text);
  if (word == "true" || word == "1") return true;
  if (word == "false" || word == "0") return false;
  throw InputError("expected true or false, got '", text, "'");
}

std::uint64_t parse_size(std::string_view text) {
  const std::size_t unit_start = text.find_last_of("0123456789.") + 1;
  std::string unit = lower_case(text.substr(unit_start));
  if (unit.starts_with(' ')) unit.erase(0, 1);
  double scale = unit.empty() || unit == "b" ? 1 : 0;
  int bits = 0;
  for (const char* prefix : {"k", "m", "g", "t"}) {
    bits += 10;
    if (unit == prefix || unit == concat(prefix, "b") || unit == concat(prefix, "ib")) scale = std::ldexp(1, bits);
  }
  const double bytes = read_all<double>(text.substr(0, unit_start)).value_or(-1) * scale;
  const bool is_in_range = bytes == 0 || (bytes >= 1 && bytes < 0x1p64);
  if (scale == 0 || !is_in_range) throw InputError("expected a size such as 64M or 2G, got '", text, "'");
  return static_cast<std::uint64_t>(bytes);
}

double parse_duration(std::string_view text) {
  const auto number = [text](std::string_view digits) {
    const double value = read_all<double>(digits).value_or(-1);
    if (!(value >= 0 && value < 1e12))
      throw InputError("expected a duration such as 0.5s, 10m, 2h or 01:30:00, got '", text, "'");
    return value;
  };
  const auto colons = std::count(text.begin(), text.end(), ':');
  if (const std::size_t dash = text.find_first_not_of("0123456789"); colons < 2 && dash > 0 && dash < text.size()) {
    // SLURM's days-hours and days-hours:minutes.
    if (text[dash] == '-') return parse_duration(concat(text, colons == 0 ? ":00:00" : ":00"));
  }
  if (colons == 1 || colons == 2) {
    const std::size_t dash = colons == 2 ? text.find('-') : std::string_view::npos;
    double seconds = 0;
    for (std::string_view rest = text.substr(dash + 1);; rest.remove_prefix(rest.find(':') + 1)) {
      seconds = 60 * seconds + number(rest.substr(0, rest.find(':')));
      if (rest.find(':') == std::string_view::npos) break;
    }
    return seconds + (dash != std::string_view::npos ? 86400 * number(text.substr(0, dash)) : 0);
  }
  const std::map<std::string_view, double> units{{"ms", 0.001}, {"s", 1},    {"m", 60},
                                                 {"min", 60},   {"h", 3600}, {"d", 86400}};
  const std::size_t unit_start = text.find_last_of("0123456789.") + 1;
  const auto unit = units.find(text.substr(unit_start));
  return unit != units.end() ? number(text.substr(0, unit_start)) * unit->second : number(text);
}

std::string shell_line(const std::vector<std::string>& words) {
  std::vector<std::string> quoted(words.size());
  std::transform(words.begin(), words.end(), quoted.begin(), shell_word);
  return joined(quoted, " ");
}

}  // namespace warpline::detail
