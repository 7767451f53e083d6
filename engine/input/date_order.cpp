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

}  // namespace

DateOrder choose_date_order(const TableCells& cells, DateOrder given, std::vector<std::string>& warnings) {
  Witness day_first;
  Witness month_first;
  Witness short_year;
  Witness zoned;
  std::optional<int> zone;
  std::unordered_set<std::string_view> seen;  // a large file repeats its dates
  const auto is_date = [](const TableCells::Column& column) { return column.kind == InputColumn::Kind::date; };
  cells.for_each_in(is_date, [&](std::string_view cell, std::size_t index) {
    const std::optional<DateReadings> readings = seen.insert(cell).second ? read_date(cell) : std::nullopt;
    if (!readings || (!readings->day_first && !readings->month_first)) return;
    const Witness date{cell, cells.line_at(index)};
    day_first.see(!readings->month_first, date);
    month_first.see(!readings->day_first, date);
    short_year.see(readings->short_year, date);
    zoned.see(readings->zone.has_value(), date);
    if (!zone) zone = readings->zone;
    if (readings->zone && readings->zone != zone) {
      throw InputError(date.subject(cells.path), " has another time zone than ", zoned.mention(),
                       "; write all in local time, without a zone");
    }
  });
  if (zoned) warnings.push_back(zoned.subject(cells.path) + " has a time zone, which is ignored: times are as written");
  if (short_year) {
    warnings.push_back(short_year.subject(cells.path) +
                       " has a two-digit year; its last number is read as a year from 1969 to 2068");
  }
  if (given != DateOrder::unknown) return given;
  if (day_first && month_first) {
    throw InputError(month_first.subject(cells.path), " has the month first, but ", day_first.mention(),
                     " has the day first; write all dates in one order");
  }
  return day_first ? DateOrder::day_first : month_first ? DateOrder::month_first : given;
}

}  // namespace warpline::detail
