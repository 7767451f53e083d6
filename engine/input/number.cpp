#include "engine/input/number.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <string>

namespace warpline::detail {
namespace {

using namespace std::string_view_literals;

constexpr std::array group_marks = {"."sv, ","sv, " "sv, "'"sv, "\u00a0"sv, "\u2009"sv, "\u202f"sv, "\u2019"sv};

bool skip(std::string_view& text, std::string_view prefix) {
  if (!text.starts_with(prefix)) return false;
  text.remove_prefix(prefix.size());
  return true;
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits = text.substr(0, text.find_first_not_of("0123456789"));
  text.remove_prefix(digits.size());
  return digits;
}

/// Moves the digits before the decimal mark to `plain`. False where they are grouped other than in thousands.
bool take_whole_part(std::string_view& text, char decimal, std::string& plain) {
  const std::string_view first = take_digits(text);
  plain += first;
  const auto* mark = std::find_if(group_marks.begin(), group_marks.end(), [&](std::string_view candidate) {
    return candidate.front() != decimal && text.starts_with(candidate);
  });
  if (mark == group_marks.end()) return true;
  if (first.empty() || first.size() > 3 || first.front() == '0') return false;
  while (skip(text, *mark)) {
    const std::string_view group = take_digits(text);
    if (group.size() != 3) return false;
    plain += group;
  }
  return !text.starts_with('e') && !text.starts_with('E');  // 1.234e5 is never grouped
}

std::optional<double> read_with(std::string_view text, char decimal) {
  std::string plain;
  if (!skip(text, "+") && (skip(text, "-") || skip(text, "\u2212"))) plain = "-";
  if (!take_whole_part(text, decimal, plain)) return std::nullopt;
  if (skip(text, {&decimal, 1})) {
    plain += '.';
    plain += take_digits(text);
  }
  if (!text.empty() && text.front() != 'e' && text.front() != 'E') return std::nullopt;
  plain += text;

  double value = 0;
  const char* end = plain.data() + plain.size();
  const auto [stop, error] = std::from_chars(plain.data(), end, value);
  if (error != std::errc() || stop != end || !std::isfinite(value)) return std::nullopt;
  return value;
}

/// Most cells of a large file are such: "-12", or "12.00", whose point cannot group thousands.
std::optional<Readings> read_plain(std::string_view cell) {
  constexpr std::size_t most_exact_digits = 15;
  const bool is_negative = skip(cell, "-");
  const bool has_point = cell.ends_with(".00");
  if (has_point) cell.remove_suffix(3);
  if (cell.empty() || cell.size() > most_exact_digits) return std::nullopt;
  double value = 0;
  for (const char digit : cell) {
    if (digit < '0' || digit > '9') return std::nullopt;
    value = 10 * value + (digit - '0');
  }
  if (is_negative) value = -value;
  return Readings{value, has_point ? std::nullopt : std::optional(value)};
}

}  // namespace

Readings read_number(std::string_view cell) {
  if (const std::optional<Readings> plain = read_plain(cell)) return *plain;
  return {read_with(cell, '.'), read_with(cell, ',')};
}

}  // namespace warpline::detail
