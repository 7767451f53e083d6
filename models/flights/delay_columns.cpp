#include "delay_columns.hpp"

#include <algorithm>

#include "clocks.hpp"

namespace flights {
namespace {

/// DepDelayMinutes and ArrDelayMinutes in the monthly files, DEP_DELAY_NEW and ARR_DELAY_NEW in the field picker's.
bool is_floored_by_bts(const std::string& title) {
  std::string letters = warpline::lower_case(title);
  std::erase_if(letters, [](char letter) { return letter == '_' || letter == ' '; });
  return letters == "depdelayminutes" || letters == "arrdelayminutes" || letters.ends_with("delaynew");
}

}  // namespace

std::string word_in(const warpline::TableRow& row, std::string_view column) {
  std::string word = row.has(column) ? row.text(column) : "";
  return warpline::means_missing(word) ? "" : word;
}

DelayColumns::DelayColumns(const warpline::InputTable& table, Names names, bool must_be_exact)
    : names_(names),
      title_(table.title(names.delay)),
      may_be_floored_(
          std::ranges::none_of(table, [&](const warpline::TableRow& row) { return row.number(names.delay, 0) < 0; })),
      needs_clocks_(must_be_exact && is_floored_by_bts(title_)) {}

Minutes DelayColumns::stated(const warpline::TableRow& row) const {
  const Minutes delay = row.number(names_.delay, unknown);
  if (std::abs(delay) > 10 * day) row.fail(names_.delay, " ", delay, " is more than ten days");
  if (delay != 0 || !may_be_floored_) return delay;
  const Minutes clocked = by_the_clock(row);
  if (std::isnan(clocked) && needs_clocks_) {
    row.fail("BTS's column '", title_, "' writes early as 0, and the row has no actual time to tell; add the column '",
             names_.delay, "' or '", names_.actual, "', or if 0 means on time, give --rename \"", title_, '=',
             names_.delay, '"');
  }
  return clocked < 0 ? clocked : 0;
}

/// The difference of two clock times. It is taken to lie between 3 hours early and 21 hours late.
Minutes DelayColumns::by_the_clock(const warpline::TableRow& row) const {
  constexpr Minutes earliest = 3 * hour;
  const std::string actual = word_in(row, names_.actual);
  const std::optional<Minutes> end = actual.empty() ? std::nullopt : read_clock(actual);
  const std::optional<Minutes> start = end ? read_clock(word_in(row, names_.scheduled)) : std::nullopt;
  return start ? std::fmod(*end - *start + earliest + day, day) - earliest : unknown;
}

}  // namespace flights
