#include "engine/input/date_order.hpp"

#include <unordered_set>

#include "engine/input/date_spelling.hpp"
#include "engine/input/records.hpp"

namespace warpline::detail {
namespace {

/// The first date of a file that shows some trait.
struct Witness {
  std::string_view cell;
  std::size_t line = 0;

  explicit operator bool() const { return line != 0; }
  void see(bool shows_trait, const Witness& date) {
    if (shows_trait && line == 0) *this = date;
  }
  std::string subject(const std::string& path) const { return place(path, line) + quote(cell); }
  std::string mention() const { return concat(quote(cell), " on line ", line); }
};

struct DateEvidence {
  Witness day_first;
  Witness month_first;
  Witness ambiguous;
  Witness ambiguous_without_dots;
  Witness short_year;
  Witness zoned;
  Witness other_zone;
  std::optional<int> zone;

  void see(const DateReadings& readings, const Witness& date) {
    if (!readings.day_first && !readings.month_first) return;
    day_first.see(!readings.month_first, date);
    month_first.see(!readings.day_first, date);
    ambiguous.see(readings.ambiguous(), date);
    ambiguous_without_dots.see(readings.ambiguous() && !readings.dotted, date);
    short_year.see(readings.short_year, date);
    if (!zone) zone = readings.zone;
    zoned.see(readings.zone.has_value(), date);
    other_zone.see(readings.zone && readings.zone != zone, date);
  }
};

DateEvidence gather_date_evidence(const TableCells& cells) {
  DateEvidence evidence;
  std::unordered_set<std::string_view> seen;  // a large file repeats its dates
  cells.for_each_in([](const TableCells::Column& column) { return column.kind == InputColumn::Kind::date; },
                    [&](std::string_view cell, std::size_t index) {
                      if (!seen.insert(cell).second) return;
                      if (const auto readings = read_date(cell)) evidence.see(*readings, {cell, cells.line_at(index)});
                    });
  return evidence;
}

/// The file's own evidence comes before --date-order, since one run may read files of both kinds.
DateOrder order_from(const DateEvidence& evidence, const std::string& path, DateOrder given,
                     std::vector<std::string>& warnings) {
  if (evidence.day_first && evidence.month_first) {
    throw InputError(evidence.month_first.subject(path), " has the month first, but ", evidence.day_first.mention(),
                     " has the day first; write all dates in one order");
  }
  if (const Witness& witness = evidence.day_first ? evidence.day_first : evidence.month_first) {
    const DateOrder shown = evidence.day_first ? DateOrder::day_first : DateOrder::month_first;
    if (given != DateOrder::unknown && given != shown) {
      warnings.push_back(concat(witness.subject(path), " shows that the ", evidence.day_first ? "day" : "month",
                                " comes first, so --date-order does not apply to this file"));
    }
    return shown;
  }
  if (given != DateOrder::unknown || !evidence.ambiguous || evidence.ambiguous_without_dots) return given;
  warnings.push_back(concat(evidence.ambiguous.subject(path),
                            " is read with the day first, as is usual with dots; --date-order mdy changes that"));
  return DateOrder::day_first;
}

}  // namespace

DateOrder choose_date_order(const TableCells& cells, DateOrder given, std::vector<std::string>& warnings) {
  const DateEvidence evidence = gather_date_evidence(cells);
  if (evidence.other_zone) {
    throw InputError(evidence.other_zone.subject(cells.path), " has another time zone than ", evidence.zoned.mention(),
                     "; write all in local time, without a zone");
  }
  if (evidence.zoned) {
    warnings.push_back(evidence.zoned.subject(cells.path) + " has a time zone, which is ignored: times are as written");
  }
  if (evidence.short_year) {
    warnings.push_back(concat(evidence.short_year.subject(cells.path),
                              " has a two-digit year; its last number is read as a year from 1969 to 2068"));
  }
  return order_from(evidence, cells.path, given, warnings);
}

}  // namespace warpline::detail
